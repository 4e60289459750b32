#pragma once

#include <cstddef>
#include <forward_list>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "soap/multipart.h"
#include "soap/version.h"
#include "xml/encoding.h"
#include "xml/scanner.h"

namespace qcws::soap {

// What forwarding needs to know of a message, found without building a tree. It refers to the message's
// bytes, which may be in any encoding and may have attachments.
class Outline {
 public:
  struct Name {
    std::string_view namespace_uri;
    std::string_view local_name;

    bool operator==(const Name&) const = default;
  };

  struct Block {
    Name name;
    std::size_t begin = 0;  // in the envelope as UTF-8
    std::size_t end = 0;
  };

  // Throws FaultError, as Envelope::parse does.
  Outline(std::string_view bytes, std::string_view content_type);
  Outline(const Outline&) = delete;
  Outline& operator=(const Outline&) = delete;

  Version version() const { return version_; }
  const std::vector<Block>& headers() const { return headers_; }

  // The first element in the Body; empty if there is none.
  const Name& payload() const { return payload_; }
  bool is_fault() const { return payload_ == Name{envelope_namespace(version_), "Fault"}; }

  // The envelope without its Body. Throws InputError.
  xml::Document parse_head() const;

  // The message without some of its headers(), which are in their order. All other bytes stay.
  std::string without(const std::vector<Block>& blocks) const;

  // The message with more headers, which are self-contained UTF-8 elements. One in another encoding stays as
  // it is.
  std::string with_headers(std::string_view blocks) const;

 private:
  class Prefixes;

  bool scan();
  bool take_in(const xml::Tag& tag, const Name& name);
  std::string with_envelope(std::string envelope) const;

  std::string_view bytes_;
  MimePart root_;
  std::optional<xml::Transcript> transcript_;
  std::forward_list<std::string> unescaped_;  // namespaces that were written with references

  Version version_ = Version::v1_1;
  std::string_view envelope_tag_;
  std::optional<xml::Tag> header_;
  std::optional<xml::Tag> body_;
  std::vector<Block> headers_;
  Name payload_;
};

}  // namespace qcws::soap
