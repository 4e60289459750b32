#pragma once

// Calls to one UDDI v3 registry, with the messages of wsdl/uddi.wsdl.

#include <functional>
#include <memory>
#include <optional>
#include <stdexcept>
#include <string>
#include <string_view>
#include <utility>

#include "net/client.h"
#include "net/workers.h"
#include "soap/codec.h"

namespace qcws::uddi {

inline constexpr std::string_view api_namespace = "urn:uddi-org:api_v3";

enum class Api { inquiry, publication, security };

// Carries one request to the registry. The request lives until the task ends.
using Transport =
    std::function<net::Task<net::SendResult>(Api api, const net::Request& request, net::TimePoint deadline)>;

struct Addresses {
  std::string inquiry;
  std::string publication;
  std::string security;
};

// All three from one, by the custom that they end in /inquiry, /publish and /security. A URL that ends
// otherwise stands for all three.
Addresses addresses_beside(const std::string& url);

Transport http_transport(Addresses addresses, std::shared_ptr<const net::HostGuard> guard = nullptr);

struct Credentials {
  std::string user;  // empty: ask for no token
  std::string password;
};

// A call failed. what() names the operation and the cause.
class Error : public std::runtime_error {
 public:
  explicit Error(const std::string& message, std::string code = {})
      : std::runtime_error(message), code_(std::move(code)) {}

  // From the dispositionReport, such as E_invalidKeyPassed; empty if there was none.
  const std::string& code() const { return code_; }
  bool asks_for_less() const {
    return code_ == "E_resultSetTooLarge" || code_ == "E_messageTooLarge" || code_ == "E_tooManyOptions";
  }

 private:
  std::string code_;
};

// The threads that parse answers, so that no loop has to.
net::Workers& parsers();

// For one loop, and one call at a time. It gets a token when it first needs one, and again when that expires.
class Session {
 public:
  explicit Session(Transport transport, Credentials credentials = {})
      : transport_(std::move(transport)), credentials_(std::move(credentials)) {}

  // Sends `request`, a class from <soapH.h>, with its authInfo filled in. The answer must be an element named
  // `answer_name`. Throws Error.
  template <typename Answer, typename Request>
  net::Task<Answer> call(Api api, Request& request, std::string_view answer_name, net::TimePoint deadline) {
    Answer answer;
    const Reader read = [&answer](xml::Element payload) { answer = soap::decode_known<Answer>(payload); };
    const Writer write = writer_of(request);
    co_await call_with_token(api, write, answer_name, read, deadline);
    co_return answer;
  }

  // The same for the delete_ calls, whose answer is empty.
  template <typename Request>
  net::Task<void> call(Api api, Request& request, net::TimePoint deadline) {
    const Reader ignore;
    const Writer write = writer_of(request);
    co_await call_with_token(api, write, "", ignore, deadline);
  }

  // Gives the token back. A failure is ignored, since tokens expire.
  net::Task<void> close(net::TimePoint deadline);

 private:
  using Writer = std::function<std::string(const std::optional<std::string>& token)>;
  using Reader = std::function<void(xml::Element payload)>;

  template <typename Request>
  static Writer writer_of(Request& request) {
    return [&request](const std::optional<std::string>& token) {
      request.authInfo = token;
      return soap::encode(request);
    };
  }

  net::Task<void> call_with_token(Api api, const Writer& write, std::string_view answer_name,
                                  const Reader& read, net::TimePoint deadline);
  net::Task<void> log_in(net::TimePoint deadline);
  net::Task<void> exchange(Api api, const std::string& payload, std::string_view answer_name,
                           const Reader& read, net::TimePoint deadline);

  Transport transport_;
  Credentials credentials_;
  std::optional<std::string> token_;
};

}  // namespace qcws::uddi
