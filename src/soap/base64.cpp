#include "soap/base64.h"

#include <vector>

#include <openssl/evp.h>

namespace qcws::soap {

std::string to_base64(std::string_view bytes) {
  std::string text(4 * ((bytes.size() + 2) / 3) + 1, '\0');  // OpenSSL ends it with a zero
  EVP_EncodeBlock(reinterpret_cast<unsigned char*>(text.data()),
                  reinterpret_cast<const unsigned char*>(bytes.data()), static_cast<int>(bytes.size()));
  text.pop_back();
  return text;
}

std::optional<std::string> from_base64(std::string_view text) {
  const std::vector<unsigned char> coded(text.begin(), text.end());
  std::vector<unsigned char> plain(coded.size());
  const int size = EVP_DecodeBlock(plain.data(), coded.data(), static_cast<int>(coded.size()));
  const auto padding = static_cast<int>(text.size() - (text.find_last_not_of('=') + 1));
  if (size < padding || padding > 2) return std::nullopt;
  return std::string(plain.begin(), plain.begin() + size - padding);
}

}  // namespace qcws::soap
