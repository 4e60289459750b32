#pragma once

#include <string>
#include <string_view>

namespace qcws::store {

bool is_postgres_url(std::string_view text);

// The URL's host, port and database, for messages. Throws InputError, which quotes nothing of a bad URL.
std::string name_without_secrets(const std::string& url);

}  // namespace qcws::store
