#pragma once

#include <cstddef>
#include <initializer_list>
#include <memory>
#include <optional>
#include <string>
#include <string_view>

#include "net/clock.h"

namespace qcws::net {

// For ASCII, as HTTP compares names.
bool equals_ignoring_case(std::string_view left, std::string_view right);

struct Header {
  std::string_view name;
  std::string_view value;
};

// HTTP headers in their order, with names compared without case. A change invalidates every view into them.
//
// The headers that belong to one connection (Content-Length, Transfer-Encoding, Connection, Keep-Alive,
// Expect, Upgrade, TE, Trailer, and a request's Host and Accept-Encoding) are left to the server and the
// client. Values set here for them are not sent.
class Headers {
 public:
  class Iterator {
   public:
    explicit Iterator(std::string_view lines) : lines_(lines) {}
    Header operator*() const;
    Iterator& operator++();
    bool operator==(const Iterator& other) const { return lines_.size() == other.lines_.size(); }

   private:
    std::string_view lines_;
  };

  Headers() = default;
  Headers(std::initializer_list<Header> headers);

  // The first value of that name. `get` gives an empty one if there is none.
  std::optional<std::string_view> find(std::string_view name) const;
  std::string_view get(std::string_view name) const { return find(name).value_or(std::string_view()); }
  bool contains(std::string_view name) const { return find(name).has_value(); }

  // Control characters in a value become spaces, so it can never start another header. A name that is not an
  // HTTP token throws std::invalid_argument.
  void add(std::string_view name, std::string_view value);
  void add_received(Header header);  // one from the parser or from other Headers, which needs no check
  void set(std::string_view name, std::string_view value);  // replaces all of that name
  void remove(std::string_view name);
  void clear() { lines_.clear(); }
  void reserve(std::size_t bytes) { lines_.reserve(bytes); }

  bool empty() const { return lines_.empty(); }
  Iterator begin() const { return Iterator(lines_); }
  Iterator end() const { return Iterator({}); }

 private:
  std::string lines_;  // "name:value\n" for each, so that all take one allocation
};

// The other end of a connection that the server accepted.
class Peer {
 public:
  virtual ~Peer() = default;
  virtual bool hung_up() = 0;
};

struct Request {
  std::string method = "POST";
  std::string target;  // path and query, still percent-encoded; send() uses its URL's instead
  Headers headers;
  std::string body;  // neither chunked nor gzipped

  // Set by the server.
  TimePoint received{};      // when the first byte came
  std::string peer_address;  // without the port
  std::weak_ptr<Peer> peer;
  bool over_tls = false;
  std::string peer_certificate_name;  // of a verified client certificate; otherwise empty

  std::string caller;  // set by the handler once the client has signed in; empty if none need to

  // Whether the client has gone, so that no answer can reach it. One that only closed its sending side has
  // not. Costs a system call and never blocks. Ask on the handler's loop, before the handler returns.
  bool client_hung_up() const;
};

struct Response {
  int status = 200;
  Headers headers;
  std::string body;  // neither chunked nor gzipped
};

Response make_response(int status, std::string_view content_type, std::string body);
Response text_response(int status, std::string text);  // text/plain in UTF-8

}  // namespace qcws::net
