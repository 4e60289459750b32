#include "net/message.h"

#include <algorithm>
#include <array>
#include <stdexcept>

namespace qcws::net {
namespace {

char to_lower(char c) {
  return c >= 'A' && c <= 'Z' ? static_cast<char>(c - 'A' + 'a') : c;
}

constexpr auto token_characters = [] {
  std::array<bool, 256> table{};
  for (unsigned char c = '!'; c <= '~'; ++c) table[c] = true;
  for (const unsigned char separator : std::string_view(R"("(),/:;<=>?@[\]{})")) table[separator] = false;
  return table;
}();

bool is_token(std::string_view text) {
  return !text.empty() && std::ranges::all_of(text, [](unsigned char c) { return token_characters[c]; });
}

bool is_control(char c) {
  return (static_cast<unsigned char>(c) < ' ' && c != '\t') || c == '\x7f';
}

bool starts_with_name(std::string_view lines, std::string_view name) {
  return lines.size() > name.size() && lines[name.size()] == ':' &&
         equals_ignoring_case(lines.substr(0, name.size()), name);
}

}  // namespace

bool equals_ignoring_case(std::string_view left, std::string_view right) {
  return std::equal(left.begin(), left.end(), right.begin(), right.end(),
                    [](char a, char b) { return a == b || to_lower(a) == to_lower(b); });
}

Header Headers::Iterator::operator*() const {
  const std::size_t colon = lines_.find(':');
  return {lines_.substr(0, colon), lines_.substr(colon + 1, lines_.find('\n', colon) - colon - 1)};
}

Headers::Iterator& Headers::Iterator::operator++() {
  lines_.remove_prefix(lines_.find('\n') + 1);
  return *this;
}

Headers::Headers(std::initializer_list<Header> headers) {
  for (const Header& header : headers) add(header.name, header.value);
}

std::optional<std::string_view> Headers::find(std::string_view name) const {
  for (std::string_view rest = lines_; !rest.empty(); rest.remove_prefix(rest.find('\n') + 1)) {
    if (starts_with_name(rest, name)) return (*Iterator(rest)).value;
  }
  return std::nullopt;
}

void Headers::add(std::string_view name, std::string_view value) {
  if (!is_token(name)) {
    throw std::invalid_argument("'" + std::string(name) + "' cannot be the name of an HTTP header");
  }
  add_received({name, value});
  const auto end = lines_.end() - 1;
  std::transform(end - std::ssize(value), end, end - std::ssize(value),
                 [](char c) { return is_control(c) ? ' ' : c; });
}

void Headers::add_received(Header header) {
  const std::size_t start = lines_.size();
  const std::size_t size = start + header.name.size() + header.value.size() + 2;
  std::string old;  // `header` may be a view into it
  if (size > lines_.capacity()) {
    old.reserve(std::max<std::size_t>(2 * size, 256));
    old.append(lines_).swap(lines_);
  }
  lines_.resize(size, '\n');
  char* colon = std::ranges::copy(header.name, &lines_[start]).out;
  *colon = ':';
  std::ranges::copy(header.value, colon + 1);
}

void Headers::set(std::string_view name, std::string_view value) {
  if (!contains(name)) return add(name, value);
  const std::string own_name(name);
  const std::string own_value(value);
  remove(own_name);
  add(own_name, own_value);
}

void Headers::remove(std::string_view name) {
  if (!contains(name)) return;
  Headers kept;
  for (const Header header : *this) {
    if (!equals_ignoring_case(header.name, name)) kept.add_received(header);
  }
  *this = std::move(kept);
}

bool Request::client_hung_up() const {
  const std::shared_ptr<Peer> client = peer.lock();
  return client && client->hung_up();
}

Response make_response(int status, std::string_view content_type, std::string body) {
  Response response{.status = status, .body = std::move(body)};
  response.headers.add("Content-Type", content_type);
  return response;
}

Response text_response(int status, std::string text) {
  return make_response(status, "text/plain; charset=utf-8", std::move(text));
}

}  // namespace qcws::net
