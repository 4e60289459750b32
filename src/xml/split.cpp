#include "xml/split.h"

namespace qcws::xml {
namespace {

constexpr std::size_t not_found = std::string_view::npos;

// The place of the closing mark of the markup that starts at `start`.
std::size_t end_of_markup(std::string_view text, std::size_t start) {
  const std::string_view markup = text.substr(start);
  if (markup.starts_with("<!--")) return text.find("-->", start + 4);
  if (markup.starts_with("<![CDATA[")) return text.find("]]>", start);
  if (markup.starts_with("<?")) return text.find("?>", start);
  char quote = 0;
  for (std::size_t at = start; at < text.size(); ++at) {
    if (quote == 0 && text[at] == '>') return at;
    if (text[at] == quote) {
      quote = 0;
    } else if (quote == 0 && (text[at] == '"' || text[at] == '\'')) {
      quote = text[at];
    }
  }
  return not_found;
}

}  // namespace

Cuts find_cuts(std::string_view text, std::size_t spacing) {
  Cuts cuts;
  if (text.size() <= spacing) return cuts;
  int depth = 0;
  std::size_t last_cut = 0;
  for (std::size_t start = text.find('<'); start != not_found;) {
    const std::size_t end = end_of_markup(text, start);
    if (end == not_found) break;
    const char kind = text[start + 1];
    if (kind != '!' && kind != '?') {
      depth += kind == '/' ? -1 : text[end - 1] == '/' ? 0 : 1;
      if (depth <= 0) break;
      if (cuts.head == 0) {
        cuts.head = end + 1;
        const std::string_view tag = text.substr(start + 1);
        cuts.end_tag = "</" + std::string(tag.substr(0, tag.find_first_of(" \t\r\n>"))) + ">";
      } else if (depth == 1 && end - last_cut >= spacing) {
        last_cut = end + 1;
        cuts.offsets.push_back(last_cut);
      }
    }
    start = text.find('<', end);
  }
  return cuts;
}

}  // namespace qcws::xml
