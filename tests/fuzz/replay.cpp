// Stands in for libFuzzer where there is none: runs the target once on each file that is named.

#include <cstdint>
#include <span>
#include <vector>

#include <fmt/core.h>

#include "xml/file.h"

// NOLINTNEXTLINE(readability-identifier-naming,readability-redundant-declaration)
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size);

int main(int count, char** arguments) {  // NOLINT(bugprone-exception-escape): one that escapes is a finding
  for (const char* path : std::span(arguments, static_cast<std::size_t>(count)).subspan(1)) {
    fmt::print(stderr, "Running: {}\n", path);
    const std::string bytes = qcws::xml::read_file(path);
    const std::vector<std::uint8_t> exact(bytes.begin(), bytes.end());  // so that a read past the end is seen
    LLVMFuzzerTestOneInput(exact.data(), exact.size());
  }
}
