#include "discovery/provider_credentials.h"

#include <algorithm>
#include <set>

#include <fmt/core.h>

#include "discovery/credentials.h"
#include "model/credential_sources.h"
#include "net/host_policy.h"
#include "net/url.h"
#include "soap/base64.h"

namespace qcws::discovery {
namespace {

using Scheme = CredentialSources::Scheme;

std::string credentials_key(const ServiceClass& service_class, const Provider& provider,
                            const std::string& url) {
  return service_class.name + '\0' + provider.name + '\0' + url;
}

bool have_same_origin(const net::Url& left, const net::Url& right) {
  return left.scheme == right.scheme && left.address.port == right.address.port &&
         net::equals_ignoring_case(left.address.host, right.address.host);
}

std::set<std::string> urls_with_credentials(const Provider& provider) {
  std::set<std::string> urls = {provider.endpoint};
  for (const Level& level : provider.levels) urls.insert(level.endpoint);
  urls.erase("");
  const auto is_beside_qos = [&](const std::string& url) {
    return have_same_origin(net::parse_url(url), net::parse_url(provider.qos));
  };
  if (!provider.qos.empty() && std::ranges::any_of(urls, is_beside_qos)) urls.insert(provider.qos);
  return urls;
}

void check_transport(const CredentialSources& sources, const net::Url& url) {
  if (url.scheme == "https") return;
  if (!sources.certificate_file.empty() || !sources.ca_file.empty())
    throw InputError(fmt::format("'certificate' and 'ca' need https, but the endpoint is {}", url.text()));
  if (!sources.allow_http && net::supplier_at(url.address.host) != net::Supplier::this_machine) {
    throw InputError(fmt::format(
        "the secret would go unencrypted to {}; use https, or set allowHttp=\"true\"", url.authority));
  }
}

std::shared_ptr<const net::Credentials> read_credentials(const CredentialSources& sources) {
  const auto credentials = std::make_shared<net::Credentials>();
  if (!sources.certificate_file.empty() || !sources.ca_file.empty()) {
    const net::TlsFiles files{sources.certificate_file, sources.key_file, sources.ca_file};
    credentials->tls = net::TlsSetup(net::TlsSetup::Side::client, files).context();
  }
  if (sources.scheme == Scheme::none) return credentials;

  const std::string secret = read_secret(sources.secret_file, sources.secret_variable);
  if (secret.empty() || std::ranges::any_of(secret, [](unsigned char c) { return c < ' ' || c == 0x7F; })) {
    throw InputError(fmt::format("the secret in {}{} must be one line of text", sources.secret_file,
                                 sources.secret_variable));
  }
  if (sources.scheme == Scheme::basic) {
    credentials->authorization = "Basic " + soap::to_base64(sources.user + ":" + secret);
  } else if (sources.scheme == Scheme::bearer) {
    credentials->authorization = "Bearer " + secret;
  } else {
    credentials->soap_user = {sources.user, secret, sources.scheme == Scheme::username_digest};
  }
  return credentials;
}

void add_credentials(Snapshot& written, const ServiceClass& service_class, const Provider& provider) {
  const CredentialSources& sources = *provider.credentials;
  try {
    const auto credentials = read_credentials(sources);
    for (const std::string& url : urls_with_credentials(provider)) {
      check_transport(sources, net::parse_url(url));
      written.credentials.emplace(credentials_key(service_class, provider, url), credentials);
    }
  } catch (const std::exception& error) {
    throw InputError(sources.position, fmt::format("credentials of '{}': {}", provider.name, error.what()));
  }
}

}  // namespace

void load_provider_credentials(Snapshot& written) {
  for (const ServiceClass& service_class : written.catalog.classes) {
    for (const Provider& provider : service_class.providers) {
      if (provider.credentials) add_credentials(written, service_class, provider);
    }
  }
}

std::shared_ptr<const net::Credentials> credentials_at(const Snapshot& snapshot,
                                                       const ServiceClass& service_class,
                                                       const Provider& provider, const std::string& url) {
  if (!provider.credentials) return nullptr;
  const auto found = snapshot.credentials.find(credentials_key(service_class, provider, url));
  return found == snapshot.credentials.end() ? nullptr : found->second;
}

std::vector<std::string> credential_files(const Catalog& catalog) {
  std::vector<std::string> files;
  for (const ServiceClass& service_class : catalog.classes) {
    for (const Provider& provider : service_class.providers) {
      if (const CredentialSources* sources = provider.credentials.get()) {
        files.insert(files.end(),
                     {sources->secret_file, sources->certificate_file, sources->key_file, sources->ca_file});
      }
    }
  }
  std::erase(files, "");
  return files;
}

}  // namespace qcws::discovery
