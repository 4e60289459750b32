#pragma once

// TLS settings, and who the broker is to those it calls. OpenSSL's own headers stay in the .cpp files.

#include <cstdint>
#include <memory>
#include <mutex>
#include <string>

namespace qcws::net {

class TlsContext;

// PEM files. An empty name means none.
struct TlsFiles {
  std::string certificate;  // ours, followed by its chain
  std::string key;          // empty: it is in the certificate's file
  std::string ca;           // whose certificates the other side may show
};

// One side's files, once read. Any thread may use it.
class TlsSetup {
 public:
  enum class Side { server, client };

  // Throws InputError, naming the file and the cause. A server with a `ca` requires client certificates.
  TlsSetup(Side side, TlsFiles files);

  // Reads the files again, for later connections. If it throws, the old ones stay in use.
  void reload();

  std::shared_ptr<const TlsContext> context() const;

 private:
  Side side_;
  TlsFiles files_;
  mutable std::mutex mutex_;
  std::shared_ptr<const TlsContext> context_;
};

// What one provider's calls carry, as a Url's `credentials`. They have their connections to themselves.
struct Credentials {
  static std::uint64_t next_id();

  std::uint64_t id = next_id();
  std::string authorization;              // the value of that header; may be empty
  std::shared_ptr<const TlsContext> tls;  // what it lacks comes from use_for_https(); may be null

  // For a WS-Security UsernameToken, which the caller of send() adds.
  struct SoapUser {
    std::string name;  // empty: no token
    std::string password;
    bool as_digest = false;
  } soap_user;
};

// For all https calls of this program. Without a `ca`, the system's roots are trusted. The certificate is
// never shown at a guarded URL. Throws InputError.
void use_for_https(const TlsFiles& files);

}  // namespace qcws::net
