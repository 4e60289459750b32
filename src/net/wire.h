#pragma once

// HTTP/1.x as bytes, with no sockets. Internal to this folder.

#include <cstddef>
#include <memory>
#include <string>
#include <string_view>

#include "net/message.h"
#include "net/url.h"

namespace qcws::net {

struct ReadLimits {
  std::size_t header = 0;
  std::size_t body = 0;
  std::string_view header_name;  // of the settings, for a refusal; empty for a fixed limit
  std::string_view body_name;
};

// Why a message cannot be read.
struct Refusal {
  int status = 400;
  std::string reason;
};

// Reads one Request or Response after another, undoing chunks and gzip.
template <typename Message>
class Parser {
 public:
  Parser();
  ~Parser();

  // `message` must stay in place until it is done. The answer to HEAD has no body, whatever its headers say.
  void start(Message& message, ReadLimits limits, bool answers_head = false);

  // Returns how many bytes it used. The rest must come again, followed by more.
  std::size_t feed(std::string_view bytes);
  void feed_end();  // the sender has closed the connection

  bool finished() const { return done_ || refusal_; }
  const std::optional<Refusal>& refusal() const { return refusal_; }
  bool started() const;
  bool has_headers() const;
  bool is_http_1_0() const;
  bool keep_alive() const;

 private:
  class Grammar;
  void finish();
  void refuse_large_body();

  std::unique_ptr<std::optional<Grammar>> grammar_;
  Message* message_ = nullptr;
  ReadLimits limits_;
  bool done_ = false;
  std::optional<Refusal> refusal_;
};

bool status_has_body(int status);

// These replace `head`. `connection` is the value of that header, or empty for none.
void write_head(std::string& head, const Response& response, std::string_view connection);
void write_head(std::string& head, const Url& url, std::string_view method, const Headers& headers,
                std::size_t body_size);

}  // namespace qcws::net
