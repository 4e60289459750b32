#include "formats/svg/canvas.h"

#include <cmath>
#include <vector>

#include <fmt/format.h>

#include "formats/table.h"
#include "xml/escape.h"
#include "xml/text.h"

namespace qcws::formats::svg {
namespace {

struct Glyph {
  std::string_view bytes;
  double width = 0;
};

double ems_of(char32_t code) {
  if (code > 0x7F) return columns_of(code) == 2 ? 1.05 : 0.72 * static_cast<double>(columns_of(code));
  const auto is_among = [&](std::string_view letters) {
    return letters.find(static_cast<char>(code)) != std::string_view::npos;
  };
  if (is_among(" !'(),-./:;I[]fijlrt|")) return 0.38;
  if (is_among("#%+<=>@MWmw")) return 0.98;
  return code >= 'A' && code <= 'Z' ? 0.74 : 0.63;
}

std::vector<Glyph> glyphs_of(std::string_view text, const Font& font) {
  std::vector<Glyph> glyphs;
  while (!text.empty()) {
    const std::string_view before = text;
    const double ems = ems_of(xml::take_character(text).value_or(0xFFFD));
    glyphs.push_back(
        {before.substr(0, before.size() - text.size()), ems * font.size * (font.is_bold ? 1.14 : 1)});
  }
  return glyphs;
}

// How many bytes of these glyphs fit into `width`.
template <typename Iterator>
std::size_t bytes_within(Iterator glyph, Iterator end, double width) {
  std::size_t bytes = 0;
  for (; glyph != end && glyph->width <= width; ++glyph) {
    width -= glyph->width;
    bytes += glyph->bytes.size();
  }
  return bytes;
}

std::string_view paint_of(Font::Tone tone) {
  if (tone == Font::Tone::muted) return R"(class="muted" fill="#5b6472")";
  return tone == Font::Tone::alarm ? R"(class="alarm" fill="#b42318")" : R"(class="ink" fill="#111827")";
}

}  // namespace

double text_width(std::string_view text, const Font& font) {
  double width = 0;
  for (const Glyph& glyph : glyphs_of(text, font)) width += glyph.width;
  return std::ceil(width);
}

std::string shortened(std::string_view text, const Font& font, double width) {
  if (text_width(text, font) <= width) return std::string(text);
  const std::vector<Glyph> glyphs = glyphs_of(text, font);
  const double room = width - font.size;
  const std::size_t head = bytes_within(glyphs.begin(), glyphs.end(), room * 0.6);
  const std::size_t tail = bytes_within(glyphs.rbegin(), glyphs.rend(), room * 0.4);
  return fmt::format("{}…{}", text.substr(0, head), text.substr(text.size() - tail));
}

void Canvas::add(std::string_view markup) {
  body_.append(markup) += '\n';
}

void Canvas::open_group(std::string_view attributes, std::string_view tooltip) {
  add(fmt::format("<g {}>", attributes));
  if (!tooltip.empty()) add(fmt::format("<title>{}</title>", xml::escape_text(tooltip)));
}

void Canvas::close_group() {
  add("</g>");
}

void Canvas::rect(Point at, double width, double height, std::string_view attributes) {
  add(fmt::format(R"(<rect x="{:.1f}" y="{:.1f}" width="{:.1f}" height="{:.1f}" {}/>)", at.x, at.y, width,
                  height, attributes));
}

void Canvas::path(std::string_view data, std::string_view attributes) {
  add(fmt::format(R"(<path d="{}" {}/>)", data, attributes));
}

void Canvas::text(Point at, std::string_view content, const Font& font, std::string_view anchor) {
  add(fmt::format(R"(<text x="{:.1f}" y="{:.1f}" {} font-size="{}"{} text-anchor="{}">{}</text>)", at.x, at.y,
                  paint_of(font.tone), font.size, font.is_bold ? R"( font-weight="bold")" : "", anchor,
                  xml::escape_text(content)));
}

double Canvas::paragraph(Point at, std::string_view content, const Font& font, double width) {
  std::string line;
  const auto end_line = [&] {
    if (line.empty()) return;
    text(at, shortened(line, font, width), font);
    at.y += font.size * 1.5;
    line.clear();
  };
  for (const std::string_view word : xml::split_words(content)) {
    if (text_width(fmt::format("{} {}", line, word), font) > width) end_line();
    line.append(line.empty() ? "" : " ").append(word);
  }
  end_line();
  return at.y;
}

std::string Canvas::document(std::string_view css_class, Point size, std::string_view title,
                             std::string_view description) const {
  return fmt::format(
      R"(<svg xmlns="http://www.w3.org/2000/svg" class="{0}" width="{1}" height="{2}" viewBox="0 0 {1} {2}")"
      R"( role="img" font-family="system-ui, sans-serif">)"
      "\n<title>{3}</title>\n<desc>{4}</desc>\n"
      R"(<rect class="paper" width="{1}" height="{2}" fill="#ffffff"/>)"
      "\n{5}</svg>\n",
      css_class, std::lround(size.x), std::lround(size.y), xml::escape_text(title),
      xml::escape_text(description), body_);
}

}  // namespace qcws::formats::svg
