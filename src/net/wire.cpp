#include "net/wire.h"

#include <algorithm>
#include <array>
#include <ctime>
#include <span>
#include <type_traits>

#include <boost/beast/http/basic_parser.hpp>
#include <boost/beast/http/status.hpp>
#include <fmt/chrono.h>

#include "net/gzip.h"
#include "net/tls.h"

namespace qcws::net {
namespace http = boost::beast::http;
namespace {

using namespace std::string_view_literals;
using boost::beast::error_code;
using Text = boost::beast::string_view;

// A declared length costs the sender nothing, so memory beyond this follows the bytes that really come.
constexpr std::uint64_t most_to_reserve = 256 << 10;

bool is_one_of(std::string_view text, std::span<const std::string_view> names) {
  return std::any_of(names.begin(), names.end(), [text](std::string_view name) {
    return name.size() == text.size() && equals_ignoring_case(name, text);
  });
}

bool belongs_to_connection(std::string_view name) {
  static constexpr std::array names = {
      "Content-Length"sv, "Transfer-Encoding"sv, "Connection"sv, "Keep-Alive"sv,
      "Expect"sv,         "Upgrade"sv,           "TE"sv,         "Trailer"sv,
      "Host"sv,           "Accept-Encoding"sv};
  return is_one_of(name, names);
}

void append_header(std::string& head, std::string_view name, std::string_view value) {
  const std::size_t start = head.size();
  head.resize(start + name.size() + value.size() + 4);
  char* out = &head[start];
  for (const std::string_view part : {name, ": "sv, value, "\r\n"sv}) out = std::ranges::copy(part, out).out;
}

void append_headers(std::string& head, const Headers& headers) {
  for (const Header header : headers) {
    if (!belongs_to_connection(header.name)) append_header(head, header.name, header.value);
  }
}

std::string describe_limit(std::size_t bytes, std::string_view setting) {
  return fmt::format("the limit of {} bytes{}", bytes, setting.empty() ? "" : fmt::format(" ({})", setting));
}

std::string_view current_date() {
  thread_local std::time_t second = 0;
  thread_local std::string date;
  const std::time_t now = std::time(nullptr);
  if (std::exchange(second, now) != now) date = fmt::format("{:%a, %d %b %Y %H:%M:%S} GMT", fmt::gmtime(now));
  return date;
}

}  // namespace

// Beast's parser, writing straight into the message.
template <typename Message>
class Parser<Message>::Grammar final : public http::basic_parser<std::is_same_v<Message, Request>> {
 public:
  explicit Grammar(Message& message) : message_(message) {}

  int version = 11;
  std::size_t header_bytes = 0;
  std::string content_encoding;

 private:
  void on_request_impl(http::verb, Text method, Text target, int http_version, error_code&) override {
    version = http_version;
    if constexpr (std::is_same_v<Message, Request>) {
      message_.method.assign(method.data(), method.size());
      message_.target.assign(target.data(), target.size());
    }
  }

  void on_response_impl(int status, Text, int http_version, error_code&) override {
    version = http_version;
    if constexpr (std::is_same_v<Message, Response>) message_.status = status;
  }

  void on_field_impl(http::field field, Text name, Text value, error_code& error) override {
    if (this->is_header_done()) return;  // a trailer
    header_bytes += name.size() + value.size() + 4;
    if (field == http::field::transfer_encoding && !is_one_of(value, std::array{"chunked"sv, "identity"sv})) {
      error = http::error::bad_transfer_encoding;
    } else if (field == http::field::content_encoding) {
      content_encoding.append(content_encoding.empty() ? "" : ", ").append(value.data(), value.size());
    } else {
      message_.headers.add_received({name, value});
    }
  }

  void on_body_init_impl(const boost::optional<std::uint64_t>& length, error_code&) override {
    message_.body.reserve(std::min(length.value_or(0), most_to_reserve));
  }

  std::size_t on_body_impl(Text part, error_code&) override {
    message_.body.append(part.data(), part.size());
    return part.size();
  }

  std::size_t on_chunk_body_impl(std::uint64_t, Text part, error_code& error) override {
    return on_body_impl(part, error);
  }

  void on_header_impl(error_code&) override {}
  void on_chunk_header_impl(std::uint64_t, Text, error_code&) override {}
  void on_finish_impl(error_code&) override {}

  Message& message_;
};

template <typename Message>
Parser<Message>::Parser() : grammar_(std::make_unique<std::optional<Grammar>>()) {}

template <typename Message>
Parser<Message>::~Parser() = default;

template <typename Message>
void Parser<Message>::start(Message& message, ReadLimits limits, bool answers_head) {
  message.headers.clear();
  message.body.clear();
  message_ = &message;
  limits_ = limits;
  done_ = false;
  refusal_.reset();
  Grammar& grammar = grammar_->emplace(message);
  grammar.eager(true);
  grammar.skip(answers_head);
  grammar.header_limit(static_cast<std::uint32_t>(std::min<std::size_t>(limits.header, UINT32_MAX)));
  grammar.body_limit(limits.body);
}

template <typename Message>
std::size_t Parser<Message>::feed(std::string_view bytes) {
  Grammar& grammar = **grammar_;
  // Some clients end a body with a line break that they do not count.
  const std::size_t blanks = grammar.got_some() ? 0 : std::min(bytes.find_first_not_of("\r\n"), bytes.size());
  bytes.remove_prefix(blanks);
  if (bytes.empty()) return blanks;

  error_code error;
  const std::size_t used = grammar.put(boost::asio::const_buffer(bytes.data(), bytes.size()), error);
  const bool endless_line = error == http::error::need_more && bytes.size() - used > limits_.header;
  if (error == http::error::header_limit || grammar.header_bytes > limits_.header || endless_line) {
    refusal_ = {431, "the headers are larger than " + describe_limit(limits_.header, limits_.header_name)};
  } else if (error == http::error::body_limit) {
    refuse_large_body();
  } else if (error && error != http::error::need_more) {
    refusal_ = {400, "the message is not valid HTTP: " + error.message()};
  } else if (grammar.is_done()) {
    finish();
  }
  return blanks + used;
}

template <typename Message>
void Parser<Message>::feed_end() {
  if (has_headers() && (*grammar_)->need_eof()) return finish();
  refusal_ = {400, "the connection was closed in the middle of the message"};
}

template <typename Message>
void Parser<Message>::finish() {
  done_ = true;
  const std::string& encoding = (*grammar_)->content_encoding;
  if (encoding.empty() || message_->body.empty() || equals_ignoring_case(encoding, "identity")) return;
  if (!is_one_of(encoding, std::array{"gzip"sv, "x-gzip"sv, "deflate"sv})) {
    refusal_ = {415, fmt::format("the content encoding '{}' is not supported; use gzip or none", encoding)};
    return;
  }
  const Inflated result = inflate_in_place(message_->body, limits_.body);
  if (result == Inflated::too_large) refuse_large_body();
  if (result == Inflated::damaged) refusal_ = {400, fmt::format("the body is not valid {} data", encoding)};
}

template <typename Message>
void Parser<Message>::refuse_large_body() {
  refusal_ = {413, "the body is larger than " + describe_limit(limits_.body, limits_.body_name)};
}

template <typename Message>
bool Parser<Message>::started() const {
  return (*grammar_)->got_some();
}

template <typename Message>
bool Parser<Message>::has_headers() const {
  return (*grammar_)->is_header_done();
}

template <typename Message>
bool Parser<Message>::is_http_1_0() const {
  return (*grammar_)->version == 10;
}

template <typename Message>
bool Parser<Message>::keep_alive() const {
  return done_ && !refusal_ && (*grammar_)->keep_alive();
}

template class Parser<Request>;
template class Parser<Response>;

bool status_has_body(int status) {
  return status >= 200 && status != 204 && status != 304;
}

void write_head(std::string& head, const Response& response, std::string_view connection) {
  const Text reason = http::obsolete_reason(http::int_to_status(static_cast<unsigned>(response.status)));
  head.assign("HTTP/1.1 ").append(std::to_string(response.status)).append(" ");
  head.append(reason.data(), reason.size()).append("\r\n");
  append_headers(head, response.headers);
  if (!response.headers.contains("Date")) append_header(head, "Date", current_date());
  if (status_has_body(response.status))
    append_header(head, "Content-Length", std::to_string(response.body.size()));
  if (!connection.empty()) append_header(head, "Connection", connection);
  head.append("\r\n");
}

void write_head(std::string& head, const Url& url, std::string_view method, const Headers& headers,
                std::size_t body_size) {
  head.assign(method).append(" ").append(url.target).append(" HTTP/1.1\r\n");
  append_header(head, "Host", url.authority);
  if (url.credentials && !url.credentials->authorization.empty()) {
    Headers signed_in = headers;
    signed_in.set("Authorization", url.credentials->authorization);
    append_headers(head, signed_in);
  } else {
    append_headers(head, headers);
  }
  if (body_size > 0 || (method != "GET" && method != "HEAD")) {
    append_header(head, "Content-Length", std::to_string(body_size));
  }
  head.append("\r\n");
}

}  // namespace qcws::net
