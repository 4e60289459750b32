#include "net/digest.h"

#include <array>
#include <memory>
#include <stdexcept>

#include <fmt/format.h>
#include <openssl/evp.h>

namespace qcws::net {

std::string digest_of(std::initializer_list<std::string_view> parts) {
  const auto check = [](bool succeeded) {
    if (!succeeded) throw std::logic_error("SHA-256 is not available");
  };
  const std::unique_ptr<EVP_MD_CTX, void (*)(EVP_MD_CTX*)> state(EVP_MD_CTX_new(), EVP_MD_CTX_free);
  check(state && EVP_DigestInit_ex(state.get(), EVP_sha256(), nullptr) == 1);
  for (const std::string_view part : parts) {
    const std::string length = fmt::format("{}:", part.size());
    check(EVP_DigestUpdate(state.get(), length.data(), length.size()) == 1);
    check(EVP_DigestUpdate(state.get(), part.data(), part.size()) == 1);
  }
  std::array<unsigned char, 32> digest{};
  check(EVP_DigestFinal_ex(state.get(), digest.data(), nullptr) == 1);
  return fmt::format("{:02x}", fmt::join(digest, ""));
}

}  // namespace qcws::net
