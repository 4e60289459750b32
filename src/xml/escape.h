#pragma once

#include <string>
#include <string_view>

namespace qcws::xml {

// Invalid UTF-8, and characters that XML cannot hold, become U+FFFD. All else reads back unchanged.
std::string escape_text(std::string_view text);
std::string escape_attribute(std::string_view text);  // for either kind of quotes

void append_text(std::string& out, std::string_view text);
void append_attribute_value(std::string& out, std::string_view text);

// Appends ` xmlns:prefix="uri"`, or ` xmlns="uri"` for the empty prefix.
void append_declaration(std::string& out, std::string_view prefix, std::string_view uri);

}  // namespace qcws::xml
