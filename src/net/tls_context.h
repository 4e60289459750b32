#pragma once

// Internal to this folder.

#include <memory>
#include <string>

#include <openssl/types.h>

#include "net/tls.h"

namespace qcws::net {

// Our certificate and the roots that we trust, as OpenSSL holds them. It never changes.
class TlsContext {
 public:
  TlsContext(TlsSetup::Side side, const TlsFiles& files);  // throws InputError

  SSL_CTX* native() const { return context_.get(); }
  bool has_certificate() const;
  X509_STORE* roots() const;  // null without a CA file

 private:
  std::unique_ptr<SSL_CTX, void (*)(SSL_CTX*)> context_;
  bool has_roots_;
};

// What one outgoing connection shows and trusts.
struct ClientTls {
  std::shared_ptr<const TlsContext> identity;
  std::shared_ptr<const TlsContext> trust;  // null: the system's roots
};

struct Url;
ClientTls client_tls_for(const Url& url);

// The first call reads files for a tenth of a second, so it belongs on a worker.
X509_STORE* system_roots();
bool has_read_system_roots();

// The cause of OpenSSL's last failure on this thread, which it then forgets.
std::string take_openssl_error();

}  // namespace qcws::net
