#include "net/tls.h"

#include <atomic>
#include <new>
#include <system_error>

#include <fmt/core.h>
#include <openssl/err.h>
#include <openssl/ssl.h>

#include "model/input_error.h"
#include "net/tls_context.h"
#include "net/url.h"

namespace qcws::net {
namespace {

// TLS 1.2 with forward secrecy and authenticated encryption, which is all that TLS 1.3 has.
constexpr const char* tls_1_2_ciphers = "ECDHE+AESGCM:ECDHE+CHACHA20:DHE+AESGCM:!aNULL";

void require_loaded(int result, std::string_view what, const std::string& file) {
  if (result != 1)
    throw InputError(fmt::format("{}: cannot use it as {}: {}", file, what, take_openssl_error()));
}

void load_identity(SSL_CTX* context, const TlsFiles& files) {
  // OpenSSL would otherwise ask the terminal for the passphrase of an encrypted key.
  SSL_CTX_set_default_passwd_cb(context, [](char*, int, int, void*) { return -1; });
  require_loaded(SSL_CTX_use_certificate_chain_file(context, files.certificate.c_str()), "a PEM certificate",
                 files.certificate);
  const std::string& key = files.key.empty() ? files.certificate : files.key;
  const std::string what = "the unencrypted PEM key of " + files.certificate;
  require_loaded(SSL_CTX_use_PrivateKey_file(context, key.c_str(), SSL_FILETYPE_PEM), what, key);
  require_loaded(SSL_CTX_check_private_key(context), what, key);
}

void require_client_certificates(SSL_CTX* context, const std::string& ca_file) {
  SSL_CTX_set_verify(context, SSL_VERIFY_PEER | SSL_VERIFY_FAIL_IF_NO_PEER_CERT, nullptr);
  SSL_CTX_set_client_CA_list(context, SSL_load_client_CA_file(ca_file.c_str()));
  // Without some name for its sessions, OpenSSL fails a verified client that resumes one.
  static constexpr unsigned char session_name = 'q';
  SSL_CTX_set_session_id_context(context, &session_name, 1);
}

class HttpsDefaults {
 public:
  static HttpsDefaults& instance() {
    static HttpsDefaults defaults;
    return defaults;
  }

  void set(std::shared_ptr<const TlsContext> context) {
    const std::lock_guard lock(mutex_);
    configured_ = std::move(context);
  }

  ClientTls get(bool show_certificate) {
    const std::lock_guard lock(mutex_);
    if (!anonymous_) anonymous_ = std::make_shared<const TlsContext>(TlsSetup::Side::client, TlsFiles());
    return {configured_ && show_certificate ? configured_ : anonymous_,
            configured_ && configured_->roots() != nullptr ? configured_ : nullptr};
  }

  std::atomic<bool> has_read_system_roots = false;

 private:
  std::mutex mutex_;
  std::shared_ptr<const TlsContext> configured_;
  std::shared_ptr<const TlsContext> anonymous_;
};

SSL_CTX* new_openssl_context(TlsSetup::Side side) {
  // Its clean-up at exit would pull the library from under a worker that is still reading the system's roots.
  OPENSSL_init_ssl(OPENSSL_INIT_NO_ATEXIT, nullptr);
  SSL_CTX* context = SSL_CTX_new(side == TlsSetup::Side::server ? TLS_server_method() : TLS_client_method());
  if (context == nullptr) throw std::bad_alloc();
  return context;
}

}  // namespace

TlsContext::TlsContext(TlsSetup::Side side, const TlsFiles& files)
    : context_(new_openssl_context(side), SSL_CTX_free), has_roots_(!files.ca.empty()) {
  SSL_CTX* context = native();
  ERR_clear_error();
  SSL_CTX_set_min_proto_version(context, TLS1_2_VERSION);
  SSL_CTX_set_cipher_list(context, tls_1_2_ciphers);
  // Many peers close without saying so. HTTP's framing and XML's end tag show a message that is cut short.
  SSL_CTX_set_options(context, SSL_OP_NO_RENEGOTIATION | SSL_OP_IGNORE_UNEXPECTED_EOF);
  SSL_CTX_set_mode(context, SSL_MODE_ENABLE_PARTIAL_WRITE | SSL_MODE_ACCEPT_MOVING_WRITE_BUFFER |
                                SSL_MODE_RELEASE_BUFFERS);
  SSL_CTX_set_session_cache_mode(context, SSL_SESS_CACHE_OFF);  // clients resume by tickets, which they keep
  // Whatever is in a CA file is trusted, even if it is no root.
  X509_VERIFY_PARAM_set_flags(SSL_CTX_get0_param(context), X509_V_FLAG_PARTIAL_CHAIN);

  if (!files.certificate.empty()) {
    load_identity(context, files);
  } else if (!files.key.empty()) {
    throw InputError(files.key + ": the key has no certificate to go with it");
  }
  if (has_roots_)
    require_loaded(SSL_CTX_load_verify_file(context, files.ca.c_str()), "PEM certificates", files.ca);
  if (side == TlsSetup::Side::client) {
    SSL_CTX_set_verify(context, SSL_VERIFY_PEER, nullptr);
  } else if (has_roots_) {
    require_client_certificates(context, files.ca);
  }
}

bool TlsContext::has_certificate() const {
  return SSL_CTX_get0_certificate(native()) != nullptr;
}

X509_STORE* TlsContext::roots() const {
  return has_roots_ ? SSL_CTX_get_cert_store(native()) : nullptr;
}

TlsSetup::TlsSetup(Side side, TlsFiles files)
    : side_(side), files_(std::move(files)), context_(std::make_shared<const TlsContext>(side_, files_)) {}

void TlsSetup::reload() {
  auto fresh = std::make_shared<const TlsContext>(side_, files_);
  const std::lock_guard lock(mutex_);
  context_.swap(fresh);
}

std::shared_ptr<const TlsContext> TlsSetup::context() const {
  const std::lock_guard lock(mutex_);
  return context_;
}

std::uint64_t Credentials::next_id() {
  static std::atomic<std::uint64_t> last = 0;
  return ++last;
}

void use_for_https(const TlsFiles& files) {
  const bool has_none = files.certificate.empty() && files.key.empty() && files.ca.empty();
  HttpsDefaults::instance().set(has_none ? nullptr
                                         : std::make_shared<const TlsContext>(TlsSetup::Side::client, files));
}

ClientTls client_tls_for(const Url& url) {
  ClientTls tls = HttpsDefaults::instance().get(!url.guard);
  if (!url.credentials || !url.credentials->tls) return tls;
  const std::shared_ptr<const TlsContext>& own = url.credentials->tls;
  if (own->has_certificate()) tls.identity = own;
  if (own->roots() != nullptr) tls.trust = own;
  return tls;
}

X509_STORE* system_roots() {
  static X509_STORE* const roots = [] {
    X509_STORE* store = X509_STORE_new();
    if (store == nullptr) throw std::bad_alloc();
    X509_STORE_set_default_paths(store);
    HttpsDefaults::instance().has_read_system_roots = true;
    return store;
  }();
  return roots;
}

bool has_read_system_roots() {
  return HttpsDefaults::instance().has_read_system_roots;
}

std::string take_openssl_error() {
  const auto code = ERR_get_error();
  ERR_clear_error();
  if (ERR_SYSTEM_ERROR(code)) return std::generic_category().message(ERR_GET_REASON(code));
  const char* reason = ERR_reason_error_string(code);
  return reason != nullptr ? reason : "an unknown error";
}

}  // namespace qcws::net
