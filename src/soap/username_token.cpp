#include "soap/username_token.h"

#include <array>
#include <ctime>
#include <stdexcept>

#include <fmt/chrono.h>
#include <openssl/evp.h>
#include <openssl/rand.h>

#include "soap/base64.h"
#include "soap/envelope.h"
#include "soap/outline.h"
#include "xml/escape.h"

namespace qcws::soap {
namespace {

// Each of WS-Security's names is this with an ending.
constexpr std::string_view wss = "http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss-";

std::string password_as_text(const std::string& password) {
  return fmt::format(R"(<wsse:Password Type="{}username-token-profile-1.0#PasswordText">{}</wsse:Password>)",
                     wss, xml::escape_text(password));
}

std::string password_as_digest(const std::string& password) {
  std::array<unsigned char, 16> random{};
  const bool has_nonce = RAND_bytes(random.data(), random.size()) == 1;
  const std::string nonce(random.begin(), random.end());
  const std::string created = fmt::format("{:%Y-%m-%dT%H:%M:%SZ}", fmt::gmtime(std::time(nullptr)));
  const std::string input = nonce + created + password;
  std::array<unsigned char, 20> digest{};
  if (!has_nonce || EVP_Digest(input.data(), input.size(), digest.data(), nullptr, EVP_sha1(), nullptr) != 1)
    throw std::runtime_error("OpenSSL cannot make a password digest");
  return fmt::format(
      R"(<wsse:Password Type="{0}username-token-profile-1.0#PasswordDigest">{1}</wsse:Password>)"
      R"(<wsse:Nonce EncodingType="{0}soap-message-security-1.0#Base64Binary">{2}</wsse:Nonce>)"
      R"(<wsu:Created xmlns:wsu="{0}wssecurity-utility-1.0.xsd">{3}</wsu:Created>)",
      wss, to_base64(std::string(digest.begin(), digest.end())), to_base64(nonce), created);
}

void convert_to_utf8(net::Request& request, Version version) {
  const std::string charset = content_type_parameter(request.headers.get("Content-Type"), "charset");
  request.body = xml::serialize(xml::Document::parse(request.body, "message", charset).root());
  const net::Request model = make_request(version, action_of(request, version), "");
  request.headers.set("Content-Type", model.headers.get("Content-Type"));
}

}  // namespace

net::Request with_username_token(const net::Request& request, const net::Credentials::SoapUser& user) {
  const std::string uri = fmt::format("{}wssecurity-secext-1.0.xsd", wss);
  const std::string header =
      fmt::format(R"(<wsse:Security xmlns:wsse="{}"><wsse:UsernameToken><wsse:Username>{}</wsse:Username>{})"
                  R"(</wsse:UsernameToken></wsse:Security>)",
                  uri, xml::escape_text(user.name),
                  user.as_digest ? password_as_digest(user.password) : password_as_text(user.password));

  const std::string_view content_type = request.headers.get("Content-Type");
  const Outline outline(request.body, content_type);
  std::vector<Outline::Block> theirs = outline.headers();
  std::erase_if(theirs, [&](const auto& block) { return block.name != Outline::Name{uri, "Security"}; });
  net::Request result{.headers = request.headers, .body = outline.without(theirs)};

  const bool has_attachments = unpack(result.body, content_type).root.content.size() != result.body.size();
  const std::string charset = content_type_parameter(content_type, "charset");
  if (!has_attachments && xml::Transcript(result.body, charset).is_converted())
    convert_to_utf8(result, outline.version());
  const std::size_t size_without = result.body.size();
  result.body = Outline(result.body, result.headers.get("Content-Type")).with_headers(header);
  if (result.body.size() == size_without) throw std::runtime_error("it has attachments and is not UTF-8");
  return result;
}

}  // namespace qcws::soap
