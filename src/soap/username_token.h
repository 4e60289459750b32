#pragma once

#include "net/message.h"
#include "net/tls.h"
#include "net/url.h"

namespace qcws::soap {

inline bool needs_username_token(const net::Url& url) {
  return url.credentials && !url.credentials->soap_user.name.empty();
}

// `request` with a WS-Security header that holds a UsernameToken, in place of any that it had.
// An envelope in another encoding becomes UTF-8, unless it has attachments: then this throws.
net::Request with_username_token(const net::Request& request, const net::Credentials::SoapUser& user);

}  // namespace qcws::soap
