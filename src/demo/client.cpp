#include "demo/client.h"

#include <stdexcept>

#include <fmt/core.h>

#include "net/client.h"

namespace qcws::demo {

soap::Envelope call_broker(const std::string& broker_url, std::string_view operation,
                           std::string_view content) {
  const net::Url url = net::parse_url(broker_url + "/broker");
  const net::Request request = soap::make_request(
      soap::Version::v1_1, fmt::format("{}:{}", soap::qcws_namespace, operation),
      fmt::format(R"(<b:{0} xmlns:b="{1}">{2}</b:{0}>)", operation, soap::qcws_namespace, content));
  const net::SendOptions options{.deadline = net::Clock::now() + std::chrono::minutes(1)};
  const net::SendResult result = net::run_blocking(net::send(url, request, options));
  if (result.error) throw std::runtime_error(result.error->message);
  return soap::Envelope::parse(result.response.body, result.response.headers.get("Content-Type"));
}

}  // namespace qcws::demo
