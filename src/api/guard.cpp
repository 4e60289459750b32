#include "api/guard.h"

#include "access/credentials.h"
#include "access/passwords.h"

namespace qcws::api {
namespace {

constexpr std::string_view wrong_credentials = "the name, password or token is wrong";
constexpr std::string_view unread_token =
    "a UsernameToken is read only from the Security header of a well-formed envelope within max-depth";

// So that a client which sends its password only when challenged knows to do so.
class Challenge : public soap::FaultError {
 public:
  explicit Challenge(std::string_view reason)
      : FaultError(access::security_fault("FailedAuthentication", std::string(reason))) {}
};

net::Task<access::Roster::Found> user_with(access::SignIn& users, const access::Credentials& credentials,
                                           const net::Request& request) {
  if (!credentials.name) co_return users.roster.with_token(credentials.secret);
  auto checking = users.passwords.check(*credentials.name, credentials.secret, request.peer_address);
  co_return co_await std::move(checking);
}

// Null if the request has no credentials. All that it has must be right; a certificate counts only by itself.
net::Task<access::Roster::Found> identify(access::SignIn& users, net::Request& request,
                                          soap::Version& version) {
  std::optional<access::Credentials> in_message;
  if (request.method == "POST") in_message = access::take_username_token(request, version);

  access::Roster::Found user;
  if (const std::optional<std::string_view> header = request.headers.find("Authorization")) {
    const std::optional<access::Credentials> credentials = access::parse_authorization(*header);
    if (!credentials) throw Challenge("the Authorization header must be well-formed Basic or Bearer");
    request.headers.remove("Authorization");
    user = co_await user_with(users, *credentials, request);
    if (!user) throw Challenge(wrong_credentials);
  }
  if (in_message) {
    if (user && user->name != in_message->name) {
      throw soap::FaultError(access::security_fault(
          "FailedAuthentication", "the Authorization header and the UsernameToken name different users"));
    }
    user = co_await user_with(users, *in_message, request);
    if (!user)
      throw soap::FaultError(access::security_fault("FailedAuthentication", std::string(wrong_credentials)));
  }
  if (!user) user = users.roster.with_certificate(request.peer_certificate_name);
  co_return user;
}

std::string action_at(const net::Request& request, const net::Target& target) {
  const std::string path = "/" + (target.segments.empty() ? "" : target.segments.front());
  return path == "/broker" && asks_for_wsdl(request) ? std::string(access::reading_broker_wsdl) : path;
}

net::Response turned_away(const net::Request& request, const soap::Fault& fault, soap::Version version,
                          int status) {
  if (request.method != "POST") return net::text_response(status, fault.reason + "\n");
  net::Response response = soap::fault_response(fault, version);
  response.status = status;
  return response;
}

}  // namespace

net::Task<std::optional<net::Response>> sign_in(const Context& context, net::Request& request,
                                                const net::Target& target) {
  soap::Version version = soap::version_from_content_type(request.headers.get("Content-Type"));
  net::Response response;
  try {
    const access::Roster::Found user = co_await identify(*context.users, request, version);
    if (user) request.caller = user->name;
    const std::string action = action_at(request, target);
    if (access::permits(user ? user->roles : access::no_role, action)) co_return std::nullopt;
    if (user) throw Forbidden(action);
    if (request.body.find("UsernameToken") != std::string::npos) throw Challenge(unread_token);
    throw Challenge("sign in by HTTP Basic, a bearer token, a UsernameToken or a user's client certificate");
  } catch (const Challenge& challenge) {
    response = turned_away(request, challenge.fault(), version, 401);
    response.headers.add("WWW-Authenticate", R"(Basic realm="qcws", charset="UTF-8")");
    response.headers.add("WWW-Authenticate", R"(Bearer realm="qcws")");
  } catch (const Forbidden& forbidden) {
    response = turned_away(request, forbidden.fault(), version, 403);
  } catch (const access::Busy& busy) {
    response = turned_away(request, {.reason = busy.what()}, version, 503);
    response.headers.set("Retry-After", "1");
  } catch (const std::exception&) {
    response = fault_for_current_exception(request, version);
  }
  co_return response;
}

bool is_permitted(const Context& context, const net::Request& request, std::string_view action) {
  return context.users == nullptr || context.users->roster.permits(request.caller, action);
}

void require_permission(const Context& context, const net::Request& request, std::string_view action) {
  if (!is_permitted(context, request, action)) throw Forbidden(action);
}

engine::LeaseUser lease_user(const Context& context, const net::Request& request) {
  return {request.caller, is_permitted(context, request, access::seeing_others)};
}

Forbidden::Forbidden(std::string_view action) : FaultError(soap::bad_request(access::refusal_of(action))) {}

}  // namespace qcws::api
