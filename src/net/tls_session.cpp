#include "net/tls_session.h"

#include <algorithm>
#include <array>
#include <cerrno>
#include <new>
#include <system_error>

#include <openssl/err.h>
#include <openssl/ssl.h>
#include <openssl/x509v3.h>
#include <sys/socket.h>

namespace qcws::net {
namespace {

// OpenSSL's own socket writer raises SIGPIPE when the other side has gone.
const BIO_METHOD* quiet_socket_writer() {
  static const BIO_METHOD* const method = [] {
    BIO_METHOD* made = BIO_meth_new(BIO_get_new_index() | BIO_TYPE_SOURCE_SINK, "socket without SIGPIPE");
    if (made == nullptr) throw std::bad_alloc();
    BIO_meth_set_write(made, [](BIO* bio, const char* bytes, int size) {
      const int descriptor = *static_cast<const int*>(BIO_get_data(bio));
      const auto sent = ::send(descriptor, bytes, static_cast<std::size_t>(size), MSG_NOSIGNAL);
      BIO_clear_retry_flags(bio);
      if (sent < 0 && (errno == EAGAIN || errno == EINTR)) BIO_set_retry_write(bio);
      return static_cast<int>(sent);
    });
    BIO_meth_set_ctrl(made,
                      [](BIO*, int command, auto, void*) { return command == BIO_CTRL_FLUSH ? 1L : 0L; });
    return made;
  }();
  return method;
}

// Empty if it holds a control character, by which one name could pass for another.
std::string printable_name(const ASN1_STRING* text) {
  unsigned char* bytes = nullptr;
  const int size = ASN1_STRING_to_UTF8(&bytes, text);
  if (size < 0) return {};
  std::string name(bytes, bytes + size);
  OPENSSL_free(bytes);
  if (std::ranges::any_of(name, [](unsigned char c) { return c < ' ' || c == 0x7F; })) name.clear();
  return name;
}

std::string first_alternative_name(const X509* certificate) {
  const std::unique_ptr<GENERAL_NAMES, void (*)(GENERAL_NAMES*)> names(
      static_cast<GENERAL_NAMES*>(X509_get_ext_d2i(certificate, NID_subject_alt_name, nullptr, nullptr)),
      GENERAL_NAMES_free);
  for (int i = 0; i < sk_GENERAL_NAME_num(names.get()); ++i) {
    int type = 0;
    const void* value = GENERAL_NAME_get0_value(sk_GENERAL_NAME_value(names.get(), i), &type);
    if (type == GEN_DNS || type == GEN_EMAIL || type == GEN_URI)
      return printable_name(static_cast<const ASN1_STRING*>(value));
  }
  return {};
}

}  // namespace

TlsSession::TlsSession(int descriptor, SSL_CTX* context)
    : descriptor_(descriptor), ssl_(SSL_new(context), SSL_free) {
  if (!ssl_) throw std::bad_alloc();
  SSL_set0_rbio(ssl_.get(), BIO_new_socket(descriptor, BIO_NOCLOSE));
  BIO* writer = BIO_new(quiet_socket_writer());
  if (writer == nullptr) throw std::bad_alloc();
  BIO_set_data(writer, &descriptor_);
  BIO_set_init(writer, 1);
  SSL_set0_wbio(ssl_.get(), writer);
}

TlsSession::TlsSession(int descriptor, const TlsContext& server) : TlsSession(descriptor, server.native()) {
  SSL_set_accept_state(ssl_.get());
}

TlsSession::TlsSession(int descriptor, const ClientTls& client, const std::string& host)
    : TlsSession(descriptor, client.identity->native()) {
  SSL* ssl = ssl_.get();
  SSL_set_connect_state(ssl);
  SSL_set1_verify_cert_store(ssl, client.trust ? client.trust->roots() : system_roots());
  X509_VERIFY_PARAM* checks = SSL_get0_param(ssl);
  if (X509_VERIFY_PARAM_set1_ip_asc(checks, host.c_str()) == 1) return;  // SNI takes no address

  // A final dot is no part of a name. A leading one would tell OpenSSL to accept any name below it.
  std::string name = host.ends_with('.') ? host.substr(0, host.size() - 1) : host;
  X509_VERIFY_PARAM_set_hostflags(checks, X509_CHECK_FLAG_NO_PARTIAL_WILDCARDS);
  if (name.empty() || name.starts_with('.') ||
      X509_VERIFY_PARAM_set1_host(checks, name.data(), name.size()) != 1 ||
      SSL_ctrl(ssl, SSL_CTRL_SET_TLSEXT_HOSTNAME, TLSEXT_NAMETYPE_host_name, name.data()) != 1) {
    problem_ = "no certificate can have that host's name";
  }
}

TlsSession::Step TlsSession::handshake() {
  if (!problem_.empty()) return Step::failed;
  ERR_clear_error();
  return step_after(SSL_do_handshake(ssl_.get()));
}

TlsSession::Step TlsSession::read(std::span<char> room, std::size_t& size) {
  ERR_clear_error();
  const Step step = step_after(SSL_read_ex(ssl_.get(), room.data(), room.size(), &size));
  has_read_ = has_read_ || step == Step::done;
  return step;
}

TlsSession::Step TlsSession::write(std::string_view bytes, std::size_t& size) {
  ERR_clear_error();
  return step_after(SSL_write_ex(ssl_.get(), bytes.data(), bytes.size(), &size));
}

void TlsSession::say_goodbye() {
  SSL* ssl = ssl_.get();
  if (!problem_.empty() || SSL_is_init_finished(ssl) == 0 || (SSL_get_shutdown(ssl) & SSL_SENT_SHUTDOWN) != 0)
    return;
  SSL_shutdown(ssl);
  ERR_clear_error();
}

TlsSession::Step TlsSession::step_after(int result) {
  if (result == 1) return Step::done;
  const int system_error = errno;
  switch (SSL_get_error(ssl_.get(), result)) {
    case SSL_ERROR_WANT_READ:
      return Step::wants_to_read;
    case SSL_ERROR_WANT_WRITE:
      return Step::wants_to_write;
    case SSL_ERROR_ZERO_RETURN:
      return Step::closed;
    case SSL_ERROR_SYSCALL:
      problem_ = std::generic_category().message(system_error);
      return Step::failed;
    default:
      break;
  }
  reason_ = ERR_GET_REASON(ERR_peek_error());
  problem_ = take_openssl_error();
  if (const auto verdict = SSL_get_verify_result(ssl_.get()); verdict != X509_V_OK) {
    problem_ = std::string("its certificate is not accepted: ") + X509_verify_cert_error_string(verdict);
  } else if (reason_ == SSL_R_WRONG_VERSION_NUMBER) {
    problem_ = "it does not speak TLS";
  } else if (was_turned_away() && SSL_is_server(ssl_.get()) == 0) {
    problem_ = "it wants a client certificate that it trusts (" + problem_ + ")";
  }
  return Step::failed;
}

bool TlsSession::has_unread_bytes() const {
  return SSL_pending(ssl_.get()) > 0;
}

std::string TlsSession::peer_name() const {
  const X509* certificate = SSL_get0_peer_certificate(ssl_.get());
  if (certificate == nullptr) return {};
  const X509_NAME* subject = X509_get_subject_name(certificate);
  int last = -1;  // the most specific
  for (int next = -1; (next = X509_NAME_get_index_by_NID(subject, NID_commonName, next)) >= 0;) last = next;
  if (last < 0) return first_alternative_name(certificate);
  return printable_name(X509_NAME_ENTRY_get_data(X509_NAME_get_entry(subject, last)));
}

bool TlsSession::got_plain_http() const {
  return reason_ == SSL_R_HTTP_REQUEST;
}

// These alerts end a server's side of the handshake, before it reads any request.
bool TlsSession::was_turned_away() const {
  static constexpr std::array alerts = {SSL_AD_BAD_CERTIFICATE,     SSL_AD_UNSUPPORTED_CERTIFICATE,
                                        SSL_AD_CERTIFICATE_REVOKED, SSL_AD_CERTIFICATE_EXPIRED,
                                        SSL_AD_CERTIFICATE_UNKNOWN, SSL_AD_UNKNOWN_CA,
                                        SSL_AD_CERTIFICATE_REQUIRED};
  return !has_read_ && std::ranges::find(alerts, reason_ - SSL_AD_REASON_OFFSET) != alerts.end();
}

}  // namespace qcws::net
