#include "access/users.h"

#include <algorithm>
#include <cerrno>
#include <cstdlib>
#include <set>
#include <stdexcept>
#include <system_error>

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include "xml/descriptor.h"
#include "xml/escape.h"
#include "xml/file.h"

namespace qcws::access {
namespace {

bool is_hex_digest(std::string_view text) {
  return text.size() == 64 && text.find_first_not_of("0123456789abcdef") == std::string_view::npos;
}

// These two never quote the text, which may be a secret that was pasted in by mistake.
std::string parse_password_hash(const std::string& text) {
  if (!text.starts_with("scrypt:") || !is_hex_digest(text.substr(text.rfind(':') + 1)))
    throw std::invalid_argument("this is not a hash; set the password with `qcws user`");
  return text;
}

std::string parse_token_digest(const std::string& text) {
  if (!is_hex_digest(text))
    throw std::invalid_argument("this is not a digest; make a token with `qcws user`");
  return text;
}

std::string format_users(const Users& users) {
  std::string text = "<!-- Maintained by `qcws user`. -->\n<users xmlns=\"urn:qcws:1\">\n";
  const auto add = [&](std::string_view name, const std::string& value) {
    if (!value.empty()) text += fmt::format(" {}=\"{}\"", name, xml::escape_attribute(value));
  };
  for (const auto& [name, user] : users) {
    text += "  <user";
    add("name", name);
    add("roles", format_roles(user.roles));
    add("passwordHash", user.password_hash);
    add("tokenDigest", user.token_digest);
    add("certificate", user.certificate_name);
    text += "/>\n";
  }
  return text + "</users>\n";
}

void require_done(bool is_done, const std::filesystem::path& path) {
  if (!is_done) throw std::system_error(errno, std::generic_category(), "cannot write " + path.string());
}

class OpenFile {
 public:
  OpenFile(int descriptor, const std::filesystem::path& path) : descriptor_(descriptor) {
    require_done(descriptor >= 0, path);
  }
  OpenFile(const OpenFile&) = delete;
  OpenFile& operator=(const OpenFile&) = delete;
  ~OpenFile() { close(descriptor_); }

  int descriptor() const { return descriptor_; }

 private:
  int descriptor_;
};

void replace_privately(const std::filesystem::path& file, std::string_view text) {
  std::string draft_name = file.string() + ".XXXXXX";
  const OpenFile draft(mkstemp(draft_name.data()), file);  // with mode 600
  try {
    // When root makes a change, the broker's own account must still be able to read the file.
    if (struct stat old{}; geteuid() == 0 && stat(file.c_str(), &old) == 0)
      require_done(fchown(draft.descriptor(), old.st_uid, old.st_gid) == 0, file);
    while (!text.empty()) {
      const ssize_t written = write(draft.descriptor(), text.data(), text.size());
      require_done(written > 0, file);
      text.remove_prefix(static_cast<std::size_t>(written));
    }
    require_done(fsync(draft.descriptor()) == 0, file);
    std::filesystem::rename(draft_name, file);
  } catch (...) {
    unlink(draft_name.c_str());
    throw;
  }
}

}  // namespace

std::string parse_user_name(const std::string& text) {
  const auto is_unfit = [](unsigned char c) { return c <= ' ' || c == ':' || c == 0x7F; };
  if (text.empty() || text.size() > 255 || std::ranges::any_of(text, is_unfit))
    throw std::invalid_argument("a user's name has 1 to 255 bytes, and no space or colon");
  return text;
}

Users parse_users(std::string_view bytes, const std::filesystem::path& file) {
  const xml::Descriptor descriptor(bytes, file.string());
  const xml::Node root = descriptor.root("users");
  root.allow_attributes({});
  Users users;
  std::set<std::string> tokens;
  std::set<std::string> certificates;
  for (const xml::Node& node : root.children({"user"})) {
    node.allow_attributes({"name", "roles", "passwordHash", "tokenDigest", "certificate"});
    const User user{.name = node.required("name", parse_user_name),
                    .roles = node.required("roles", parse_roles),
                    .password_hash = node.optional("passwordHash", parse_password_hash).value_or(""),
                    .token_digest = node.optional("tokenDigest", parse_token_digest).value_or(""),
                    .certificate_name = node.optional("certificate").value_or("")};
    if (!users.emplace(user.name, user).second) node.fail(fmt::format("user '{}' is repeated", user.name));
    if (!user.token_digest.empty() && !tokens.insert(user.token_digest).second)
      node.fail("another user has the same token");
    if (!user.certificate_name.empty() && !certificates.insert(user.certificate_name).second)
      node.fail(fmt::format("another user has the certificate name '{}'", user.certificate_name));
  }
  return users;
}

void change_users(const std::filesystem::path& file, const std::function<void(Users&)>& change) {
  const std::filesystem::path target = std::filesystem::weakly_canonical(std::filesystem::absolute(file));
  // The folder is locked, since the file is replaced.
  const OpenFile folder(open(target.parent_path().c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC), file);
  require_done(flock(folder.descriptor(), LOCK_EX) == 0, file);
  Users users = std::filesystem::exists(target) ? parse_users(xml::read_file(file), file) : Users();
  change(users);
  const std::string text = format_users(users);
  parse_users(text, file);  // so that no broker is given a file that it would refuse
  replace_privately(target, text);
  require_done(fsync(folder.descriptor()) == 0, file);
}

}  // namespace qcws::access
