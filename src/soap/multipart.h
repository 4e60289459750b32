#pragma once

// Messages with attachments: MTOM, and SOAP with Attachments.

#include <string_view>
#include <vector>

#include "xml/document.h"

namespace qcws::soap {

// Views of the message's bytes. A header that is missing is empty.
struct MimePart {
  std::string_view content_type;
  std::string_view content;
  std::string_view id;  // without its angle brackets
  std::string_view transfer_encoding;
  std::string_view length;
};

struct Package {
  MimePart root;  // holds the envelope
  std::vector<MimePart> attachments;
};

// A message that is not multipart is its own root. Throws InputError, as for one that is cut short.
Package unpack(std::string_view bytes, std::string_view content_type);

// The root part, with each xop:Include replaced by its attachment in base64. Throws InputError.
xml::Document parse_inlined(const Package& package);

}  // namespace qcws::soap
