#include "demo/client.h"

#include <stdexcept>

#include <fmt/core.h>

#include "demo/stage.h"
#include "net/client.h"

namespace qcws::demo {

net::Task<soap::Envelope> call_broker(std::string broker_url, std::string_view operation,
                                      std::string content) {
  const net::Url url = net::parse_url(broker_url + "/broker");
  const net::Request request = soap::make_request(
      soap::Version::v1_1, fmt::format("{}:{}", soap::qcws_namespace, operation),
      fmt::format(R"(<b:{0} xmlns:b="{1}">{2}</b:{0}>)", operation, soap::qcws_namespace, content));
  const net::SendOptions options{.deadline = net::Clock::now() + std::chrono::minutes(1)};
  const net::SendResult result = co_await net::send(url, request, options);
  if (result.error) throw std::runtime_error(result.error->message);
  co_return soap::Envelope::parse(result.response.body, result.response.headers.get("Content-Type"));
}

net::Task<soap::Envelope> ask_for_quote(const std::string& broker_url, Duration deadline) {
  return call_broker(
      broker_url, "Invoke",
      fmt::format(R"(<b:processName>quote</b:processName><b:requirements maxTime="{}"/>)"
                  "<b:input>{}</b:input>",
                  format_duration(deadline), xml::serialize(sample_request().payload().value())));
}

soap::Envelope sample_request() {
  return soap::Envelope::parse(example_file("request.xml"), "text/xml");
}

}  // namespace qcws::demo
