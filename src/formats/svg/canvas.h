#pragma once

#include <string>
#include <string_view>

namespace qcws::formats::svg {

inline constexpr double margin = 20;
inline constexpr std::string_view accent = "#0b62c4";
inline constexpr std::string_view line_colour = "#4b5563";
inline constexpr std::string_view faint_colour = "#b4bcc8";

struct Point {
  double x = 0;
  double y = 0;

  Point operator+(Point other) const { return {x + other.x, y + other.y}; }
};

struct Font {
  enum class Tone { ink, muted, alarm };

  double size = 12;
  Tone tone = Tone::ink;
  bool is_bold = false;
};

inline constexpr Font heading_font{16, Font::Tone::ink, true};
inline constexpr Font plain_font{};
inline constexpr Font muted_font{12, Font::Tone::muted};
inline constexpr Font alarm_font{12, Font::Tone::alarm};

// The viewer chooses the typeface, so these go by a wide one.
double text_width(std::string_view text, const Font& font);
std::string shortened(std::string_view text, const Font& font, double width);  // in the middle

// Collects the elements of one document. It escapes all text, but takes attributes and markup as they are.
class Canvas {
 public:
  void add(std::string_view markup);
  void open_group(std::string_view attributes, std::string_view tooltip = {});
  void close_group();
  void rect(Point at, double width, double height, std::string_view attributes);
  void path(std::string_view data, std::string_view attributes);
  void text(Point at, std::string_view content, const Font& font, std::string_view anchor = "start");

  // Breaks `content` into lines, the first with its baseline at `at`. Returns the baseline after the last.
  double paragraph(Point at, std::string_view content, const Font& font, double width);

  std::string document(std::string_view css_class, Point size, std::string_view title,
                       std::string_view description) const;

 private:
  std::string body_;
};

}  // namespace qcws::formats::svg
