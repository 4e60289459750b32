#include "api/forwarding.h"

#include <algorithm>
#include <utility>

#include <fmt/core.h>

#include "access/credentials.h"
#include "api/repeats.h"
#include "api/requested.h"
#include "formats/requirements_reader.h"
#include "soap/outline.h"
#include "soap/wsdl.h"
#include "xml/text.h"

namespace qcws::api {
namespace {

// As in a file, `requirements` may lack the namespace.
bool is_for_the_broker(const soap::Outline::Name& header) {
  return header.namespace_uri == xml::qcws_namespace || header == soap::Outline::Name{"", "requirements"};
}

LeaseHeader lease_named_by(xml::Element header) {
  for (const xml::Attribute& attribute : header.attributes()) {
    if (attribute.name.namespace_uri.empty() && attribute.name.local_name != "step") {
      throw InputError("in the lease header: " +
                       xml::unknown_name("attribute", attribute.name.local_name, {"step"}));
    }
  }
  LeaseHeader lease{std::string(xml::trim(header.text())),
                    std::string(xml::trim(header.attribute("step").value_or("")))};
  if (lease.id.empty()) throw InputError("the lease header holds no id");
  return lease;
}

void read_own_headers(const soap::Outline& outline, ForwardedCall& call) {
  const xml::Document head = outline.parse_head();
  bool has_requirements = false;
  for (const xml::Element header : head.root().first_child().children()) {
    const std::string_view name = header.local_name();
    if (!is_for_the_broker({header.namespace_uri(), name})) continue;
    if (name == "requirements" && !std::exchange(has_requirements, true)) {
      call.requirements =
          overridden(std::move(call.requirements), formats::parse_requirements(xml::serialize(header)));
    } else if (name == "lease" && !call.lease) {
      call.lease = lease_named_by(header);
    } else if (name == "requirements" || name == "lease") {
      throw InputError(fmt::format("there is more than one {} header", name));
    } else {
      throw InputError(xml::unknown_name("header", name, {"requirements", "lease"}));
    }
  }
}

bool describes_the_message(std::string_view http_header) {
  return net::equals_ignoring_case(http_header, "Content-Type") ||
         net::equals_ignoring_case(http_header, "SOAPAction") ||
         net::equals_ignoring_case(http_header, "MIME-Version");
}

// Sets `read` as soon as the version is known, since a fault needs that.
void read_call(const Context& context, net::Request& request, const net::Target& target,
               std::optional<ForwardedCall>& read) {
  const soap::Outline outline(request.body, request.headers.get("Content-Type"));
  ForwardedCall& call = read.emplace();
  call.version = outline.version();
  call.payload = {std::string(outline.payload().namespace_uri), std::string(outline.payload().local_name)};
  if (!target.query.empty()) call.requirements = requested_in(target);
  for (const net::Header header : request.headers) {
    if (describes_the_message(header.name) || context.passed_headers.includes(header.name)) {
      call.http.headers.add_received(header);
    }
  }

  std::vector<soap::Outline::Block> own = access::headers_with_passwords(outline);
  for (const soap::Outline::Block& block : outline.headers()) {
    if (is_for_the_broker(block.name)) own.push_back(block);
  }
  std::ranges::sort(own, {}, &soap::Outline::Block::begin);
  if (own.empty()) {
    call.http.body = std::move(request.body);
  } else {
    read_own_headers(outline, call);
    call.http.body = outline.without(own);
    std::string().swap(request.body);  // a call that waits should hold one copy
  }
}

// Null if the WSDL knows none. If several take this element, one that is not idempotent is assumed.
const std::string* operation_taking(const xml::QName& payload, const soap::Interface* interface,
                                    const ServiceClass& service_class) {
  if (interface == nullptr) return &payload.local_name;
  const std::string* name = nullptr;
  for (const soap::Operation& operation : interface->operations) {
    if (operation.request ? *operation.request != payload : !payload.local_name.empty()) continue;
    name = &operation.name;
    if (!service_class.is_idempotent(*name)) break;
  }
  return name;
}

bool is_listed_in(std::string_view list, std::string_view name) {
  while (!list.empty()) {
    const std::string_view item = list.substr(0, list.find(','));
    if (net::equals_ignoring_case(xml::trim(item), name)) return true;
    list.remove_prefix(std::min(item.size() + 1, list.size()));
  }
  return false;
}

net::Task<net::Response> read_and_forward(const Context& context, net::Request& request,
                                          const net::Target& target, const ForwardHandler& handler,
                                          std::shared_ptr<broker::Journal> journal) {
  if (request.method != "POST") co_return method_not_allowed();
  std::optional<ForwardedCall> call;
  net::Response response;
  try {
    read_call(context, request, target, call);
    call->journal = std::move(journal);
    response = co_await handler(*call);
  } catch (const std::exception&) {
    response = fault_for_current_exception(
        request, call ? call->version : soap::version_from_content_type(request.headers.get("Content-Type")));
  }
  ensure_execution_headers(context, request, response);
  co_return response;
}

}  // namespace

net::Task<net::Response> handle_forwarded(const Context& context, net::Request& request,
                                          const net::Target& target, const ForwardHandler& handler) {
  const JournaledHandler once = [&](std::shared_ptr<broker::Journal> journal) {
    return read_and_forward(context, request, target, handler, std::move(journal));
  };
  co_return co_await run_once(context, request, once, "");
}

std::shared_ptr<const broker::Message> message_for(ForwardedCall& call, const discovery::Snapshot& snapshot,
                                                   const ServiceClass& service_class) {
  const auto message = std::make_shared<broker::Message>();
  message->http = std::move(call.http);
  const std::string* known =
      operation_taking(call.payload, snapshot.interface_of(service_class), service_class);
  message->operation = known != nullptr ? *known : call.payload.local_name;
  message->idempotent = service_class.is_idempotent(message->operation);
  if (known == nullptr || call.payload.local_name == "EncryptedData") {
    // It may be any operation.
    message->idempotent &= std::ranges::all_of(service_class.idempotent_operations,
                                               [](const auto& each) { return each.second; });
  }
  message->reading = broker::Reading::peek;
  return message;
}

net::Response response_for(broker::StepResult& result, const broker::Lease& lease, const Activity& step,
                           std::string_view execution_id, soap::Version version) {
  if (result.answer.outcome != Outcome::success && !result.answer.fault) {
    return soap::fault_response(broker::fault_for(result, lease, step, execution_id), version);
  }
  net::Response& answer = result.answer.response;
  net::Response response{.status = answer.status, .body = std::move(answer.body)};
  const std::string_view of_one_hop = answer.headers.get("Connection");
  for (const net::Header header : answer.headers) {
    if (is_end_to_end(header.name) && !is_listed_in(of_one_hop, header.name)) {
      response.headers.add_received(header);
    }
  }
  return response;
}

}  // namespace qcws::api
