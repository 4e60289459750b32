// libFuzzer's entry point. $QCWS_FUZZ_TARGET chooses the target.

#include "fuzz/targets.h"

#include <algorithm>
#include <cstdint>
#include <cstdlib>
#include <map>

#include <fmt/core.h>

#include "net/log.h"

namespace qcws::fuzz {
namespace {

using Target = void (*)(std::string_view);

Target chosen_target() {
  const std::map<std::string_view, Target> targets{
      {"xml", fuzz_xml},         {"http", fuzz_http}, {"soap", fuzz_soap}, {"credentials", fuzz_credentials},
      {"readers", fuzz_readers}, {"wsdl", fuzz_wsdl}};
  const char* name = std::getenv("QCWS_FUZZ_TARGET");  // NOLINT(concurrency-mt-unsafe): there is one thread
  const auto found = targets.find(name == nullptr ? "" : name);
  require(found != targets.end(), "QCWS_FUZZ_TARGET is xml, http, soap, credentials, readers or wsdl");
  log::set_level(log::Level::off);
  return found->second;
}

}  // namespace

void require(bool holds, const char* property) {
  if (holds) return;
  fmt::print(stderr, "not true: {}\n", property);
  std::abort();
}

std::string_view take_until(std::string_view& input, char separator) {
  const std::string_view taken = input.substr(0, input.find(separator));
  input.remove_prefix(std::min(taken.size() + 1, input.size()));
  return taken;
}

}  // namespace qcws::fuzz

// NOLINTNEXTLINE(readability-identifier-naming)
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  static const auto target = qcws::fuzz::chosen_target();
  target({reinterpret_cast<const char*>(data), size});
  return 0;
}
