#pragma once

// Each target gives one input to a group of parsers. It may be refused only in the documented way: any other
// exception, and any broken property, ends the program.

#include <string_view>

namespace qcws::fuzz {

void fuzz_xml(std::string_view input);
void fuzz_http(std::string_view input);
void fuzz_soap(std::string_view input);
void fuzz_credentials(std::string_view input);
void fuzz_readers(std::string_view input);
void fuzz_wsdl(std::string_view input);

void require(bool holds, const char* property);

// Takes the text up to `separator`, and that too, off `input`.
std::string_view take_until(std::string_view& input, char separator);

// Whether `work` ends without a `Refusal`.
template <typename Refusal>
bool accepts(const auto& work) {
  try {
    work();
    return true;
  } catch (const Refusal&) {
    return false;
  }
}

}  // namespace qcws::fuzz
