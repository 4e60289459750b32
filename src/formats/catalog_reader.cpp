#include "formats/catalog_reader.h"

#include <algorithm>
#include <set>

#include <fmt/format.h>

#include "formats/fields.h"
#include "model/credential_sources.h"
#include "xml/file.h"

namespace qcws::formats {
namespace {

using xml::Node;

Level read_level(const Node& node, UniqueNames& names) {
  node.allow_attributes(
      {"name", "time", "cost", "capacity", "load", "availability", "reliability", "endpoint"});
  Level level;
  level.name = names.read(node);
  level.time = node.required("time", parse_duration);
  level.cost = node.optional("cost", parse_amount).value_or(level.cost);
  level.capacity = node.optional("capacity", parse_count).value_or(level.capacity);
  level.load = node.optional("load", parse_count).value_or(level.load);
  level.availability = node.optional("availability", parse_probability).value_or(level.availability);
  level.reliability = node.optional("reliability", parse_probability).value_or(level.reliability);
  level.endpoint = node.optional("endpoint", parse_url).value_or("");
  UniqueNames quantities;
  for (const Node& use : node.children({"uses"})) {
    expect_leaf(use, {"name", "amount"});
    std::string name = quantities.read(use);
    const Amount amount = use.required("amount", parse_amount);
    level.uses.push_back({std::move(name), amount});
  }
  return level;
}

using Scheme = CredentialSources::Scheme;

Scheme parse_scheme(std::string_view text) {
  if (text == "basic") return Scheme::basic;
  if (text == "bearer") return Scheme::bearer;
  if (text == "usernameToken") return Scheme::username_token;
  if (text == "usernameDigest") return Scheme::username_digest;
  throw std::invalid_argument("must be basic, bearer, usernameToken or usernameDigest");
}

CredentialSources read_credentials(const Node& node, const std::optional<std::filesystem::path>& base_dir) {
  expect_leaf(node, {"scheme", "user", "secretFile", "secretEnv", "allowHttp", "certificate", "key", "ca"});
  if (!base_dir) node.fail("only the operator's catalog file may name credentials");
  const auto path = [&](std::string_view text) { return (*base_dir / parse_name(text)).string(); };
  CredentialSources sources;
  sources.scheme = node.optional("scheme", parse_scheme).value_or(Scheme::none);
  sources.user = node.optional("user", parse_name).value_or("");
  sources.secret_file = node.optional("secretFile", path).value_or("");
  sources.secret_variable = node.optional("secretEnv", parse_name).value_or("");
  sources.allow_http = node.optional("allowHttp", xml::parse_boolean).value_or(false);
  sources.certificate_file = node.optional("certificate", path).value_or("");
  sources.key_file = node.optional("key", path).value_or("");
  sources.ca_file = node.optional("ca", path).value_or("");
  sources.position = node.position();

  const bool has_scheme = sources.scheme != Scheme::none;
  const int secrets = (sources.secret_file.empty() ? 0 : 1) + (sources.secret_variable.empty() ? 0 : 1);
  if (secrets != (has_scheme ? 1 : 0))
    node.fail("'scheme' goes with exactly one of 'secretFile' and 'secretEnv'");
  if (sources.user.empty() == (has_scheme && sources.scheme != Scheme::bearer))
    node.fail("'user' goes with the schemes basic, usernameToken and usernameDigest");
  if (sources.scheme == Scheme::basic && sources.user.find(':') != std::string::npos)
    node.fail("user", "user: HTTP Basic allows no colon in it");
  if (!sources.key_file.empty() && sources.certificate_file.empty()) node.fail("'key' needs 'certificate'");
  if (!has_scheme && sources.certificate_file.empty() && sources.ca_file.empty())
    node.fail("give at least one of 'scheme', 'certificate' and 'ca'");
  return sources;
}

bool has_endpoint(const Provider& provider) {
  return !provider.endpoint.empty() ||
         std::ranges::any_of(provider.levels, [](const Level& level) { return !level.endpoint.empty(); });
}

Provider read_provider(const Node& node, UniqueNames& names,
                       const std::optional<std::filesystem::path>& base_dir) {
  node.allow_attributes({"name", "endpoint", "qos", "site"});
  Provider provider;
  provider.name = names.read(node);
  provider.endpoint = node.optional("endpoint", parse_url).value_or("");
  provider.qos = node.optional("qos", parse_url).value_or("");
  provider.site = node.optional("site", parse_name).value_or("");
  UniqueNames levels;
  const std::vector<Node> children = node.children({"level", "credentials"});
  for (const Node& child : children) {
    if (child.name() == "level") provider.levels.push_back(read_level(child, levels));
  }
  if (const std::optional<Node> credentials = at_most_one(children, "credentials")) {
    provider.credentials =
        std::make_shared<const CredentialSources>(read_credentials(*credentials, base_dir));
    if (!has_endpoint(provider))
      credentials->fail("credentials go only to an endpoint in this file, and the provider has none");
  }
  return provider;
}

ServiceClass read_class(const Node& node, UniqueNames& names,
                        const std::optional<std::filesystem::path>& base_dir) {
  node.allow_attributes({"name", "wsdl", "tModel", "idempotent"});
  ServiceClass service_class;
  service_class.name = names.read(node);
  service_class.wsdl = read_wsdl(node, base_dir);
  service_class.tmodel = node.optional("tModel", parse_name).value_or("");
  service_class.idempotent = node.optional("idempotent", xml::parse_boolean).value_or(false);
  service_class.position = node.position();
  UniqueNames providers;
  UniqueNames operations;
  for (const Node& child : node.children({"provider", "operation"})) {
    if (child.name() == "provider") {
      service_class.providers.push_back(read_provider(child, providers, base_dir));
    } else {
      expect_leaf(child, {"name", "idempotent"});
      const std::string name = operations.read(child);
      service_class.idempotent_operations[name] = child.required("idempotent", xml::parse_boolean);
    }
  }
  return service_class;
}

Link read_link(const Node& node) {
  expect_leaf(node, {"from", "to", "time", "cost"});
  Link link;
  link.from = node.required("from", parse_name);
  link.to = node.required("to", parse_name);
  link.time = node.optional("time", parse_duration).value_or(link.time);
  link.cost = node.optional("cost", parse_amount).value_or(link.cost);
  return link;
}

Registry read_registry(const Node& node, const std::optional<std::filesystem::path>& base_dir) {
  expect_leaf(node, {"url", "refresh", "security", "user", "passwordFile", "passwordEnv"});
  Registry registry;
  registry.url = node.required("url", parse_url);
  registry.refresh = node.optional("refresh", parse_duration).value_or(registry.refresh);
  if (registry.refresh == Duration::zero()) node.fail("refresh", "refresh: must be more than 0");
  registry.security_url = node.optional("security", parse_url).value_or("");
  registry.user = node.optional("user", parse_name).value_or("");
  registry.password_variable = node.optional("passwordEnv", parse_name).value_or("");
  const std::optional<std::string> file = node.optional("passwordFile", parse_name);
  if (file) registry.password_file = (base_dir.value_or("") / *file).string();
  const int passwords = (file ? 1 : 0) + (registry.password_variable.empty() ? 0 : 1);
  if (passwords != (registry.user.empty() ? 0 : 1))
    node.fail("'user' goes with exactly one of 'passwordFile' and 'passwordEnv'");
  return registry;
}

}  // namespace

Catalog parse_catalog(std::string_view bytes, const std::string& file_name,
                      const std::optional<std::filesystem::path>& base_dir) {
  Catalog catalog;
  UniqueNames classes;
  std::set<std::pair<std::string, std::string>> hops;
  xml::Descriptor::read_in_parts(bytes, file_name, [&](const xml::Descriptor& part) {
    const Node root = part.root("catalog");
    root.allow_attributes({});
    for (const Node& child : root.children({"class", "link", "registry"})) {
      if (child.name() == "class") {
        catalog.classes.push_back(read_class(child, classes, base_dir));
      } else if (child.name() == "registry") {
        catalog.registries.push_back(read_registry(child, base_dir));
      } else {
        const Link& link = catalog.links.emplace_back(read_link(child));
        if (!hops.emplace(link.from, link.to).second) {
          child.fail(fmt::format("the link from '{}' to '{}' is repeated", link.from, link.to));
        }
      }
    }
    return true;
  });
  return catalog;
}

Catalog read_catalog(const std::filesystem::path& path) {
  return parse_catalog(xml::read_file(path), path.string(), path.parent_path());
}

}  // namespace qcws::formats
