#include "access/secrets.h"

#include <array>
#include <cstdint>
#include <stdexcept>

#include <fmt/format.h>
#include <openssl/crypto.h>
#include <openssl/evp.h>
#include <openssl/rand.h>

#include "net/digest.h"

namespace qcws::access {
namespace {

using Digest = std::array<unsigned char, 32>;

constexpr std::uint64_t scrypt_cost = 32768;
constexpr std::uint64_t scrypt_block = 8;
constexpr std::uint64_t scrypt_memory = std::uint64_t{64} << 20U;

void require_success(int status) {
  if (status != 1) throw std::runtime_error("OpenSSL could not make a hash or random numbers");
}

std::string in_hex(const Digest& bytes) {
  return fmt::format("{:02x}", fmt::join(bytes, ""));
}

// `setting` is all of a hash before its last colon, and serves as the salt.
std::string hash_with(std::string_view password, const std::string& setting) {
  const std::basic_string<unsigned char> salt(setting.begin(), setting.end());
  Digest key{};
  require_success(EVP_PBE_scrypt(password.data(), password.size(), salt.data(), salt.size(), scrypt_cost,
                                 scrypt_block, 1, scrypt_memory, key.data(), key.size()));
  return setting + ":" + in_hex(key);
}

}  // namespace

std::string new_token() {
  Digest bytes{};
  require_success(RAND_bytes(bytes.data(), static_cast<int>(bytes.size())));
  return in_hex(bytes);
}

std::string digest_of(std::string_view token) {
  return net::sha256_of(token);
}

std::string hash_password(std::string_view password) {
  return hash_with(password, fmt::format("scrypt:{}:{}:1:{}", scrypt_cost, scrypt_block, new_token()));
}

bool is_password(std::string_view password, const std::string& hash) {
  const std::string again = hash_with(password, hash.substr(0, hash.rfind(':')));
  return again.size() == hash.size() && CRYPTO_memcmp(again.data(), hash.data(), hash.size()) == 0;
}

}  // namespace qcws::access
