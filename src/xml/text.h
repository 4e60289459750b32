#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace qcws::xml {

inline constexpr std::string_view white_space = " \t\r\n";
inline constexpr std::string_view replacement_character = "\xEF\xBF\xBD";

std::string_view trim(std::string_view text);
std::vector<std::string_view> split_words(std::string_view text);
std::string collapse(std::string_view text);    // trimmed, with one space between words
std::string lower_case(std::string_view text);  // of ASCII letters

// Whether it is an xsd:boolean that holds: true or 1.
bool is_true(std::string_view text);

std::size_t count_characters(std::string_view utf8);

// Takes the first character off UTF-8 `text`, which is not empty. If that is invalid, takes one byte and
// returns nothing.
std::optional<char32_t> take_character(std::string_view& text);

// `unknown WHAT 'name'; did you mean 'nearest'?`, or with a list of the known names if none is near.
std::string unknown_name(std::string_view what, std::string_view name,
                         const std::vector<std::string_view>& known);

}  // namespace qcws::xml
