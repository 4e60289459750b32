#include <iostream>

#include <fmt/core.h>
#include <termios.h>
#include <unistd.h>

#include "access/secrets.h"
#include "access/users.h"
#include "cli/commands.h"
#include "cli/option_values.h"
#include "model/input_error.h"
#include "xml/file.h"

namespace qcws::cli {
namespace {

constexpr std::size_t shortest_password = 8;

std::string next_input_line() {
  std::string line;
  std::getline(std::cin, line);
  if (line.ends_with('\r')) line.pop_back();
  return line;
}

std::string typed_unseen(std::string_view prompt, const termios& usual) {
  termios quiet = usual;
  quiet.c_lflag &= ~static_cast<tcflag_t>(ECHO);
  tcsetattr(STDIN_FILENO, TCSAFLUSH, &quiet);
  std::cerr << prompt;
  std::string line = next_input_line();
  tcsetattr(STDIN_FILENO, TCSANOW, &usual);
  std::cerr << '\n';
  return line;
}

std::string ask_for_password() {
  termios terminal{};
  const bool is_typed = tcgetattr(STDIN_FILENO, &terminal) == 0;
  std::string password = is_typed ? typed_unseen("Password: ", terminal) : next_input_line();
  if (password.size() < shortest_password) {
    throw InputError(fmt::format("the password, read from standard input, must have at least {} bytes",
                                 shortest_password));
  }
  if (is_typed && password != typed_unseen("Again: ", terminal)) throw InputError("the passwords differ");
  return password;
}

std::string& way_to_sign_in(access::User& user, const std::string& way) {
  if (way == "password") return user.password_hash;
  if (way == "token") return user.token_digest;
  if (way == "certificate") return user.certificate_name;
  throw InputError(fmt::format("--drop: '{}' is not password, token or certificate", way));
}

void list_users(const std::filesystem::path& file) {
  for (auto [name, user] : access::parse_users(xml::read_file(file), file)) {
    std::string ways;
    for (const std::string way : {"password", "token", "certificate"}) {
      if (!way_to_sign_in(user, way).empty()) ways += (ways.empty() ? "" : " ") + way;
    }
    if (!user.certificate_name.empty()) ways += "=" + user.certificate_name;
    std::cout << name << '\t' << access::format_roles(user.roles) << '\t' << ways << '\n';
  }
}

access::User& existing_user(access::Users& users, const std::string& name) {
  const auto found = users.find(name);
  if (found == users.end()) throw InputError(fmt::format("there is no user named '{}'", name));
  return found->second;
}

void save_user(const std::filesystem::path& file, const std::string& name, bool is_new,
               const Arguments& arguments) {
  access::Roles roles = access::no_role;
  for (const std::string& text : arguments.values("--role"))
    roles |= parsed_argument("--role", text, access::parse_roles);
  if (is_new && roles == access::no_role) throw InputError("a new user needs a --role");
  const std::string token = arguments.has("--new-token") ? access::new_token() : "";
  const std::optional<std::string> certificate = arguments.value("--certificate");
  const bool asks = arguments.has("--ask-password") || (is_new && token.empty() && !certificate);
  if (roles == access::no_role && token.empty() && !certificate && !asks && !arguments.has("--drop"))
    throw InputError("nothing is to be changed; see `qcws user --help`");
  const std::string hash = asks ? access::hash_password(ask_for_password()) : "";

  access::change_users(file, [&](access::Users& users) {
    if (is_new && !users.emplace(name, access::User{.name = name}).second)
      throw InputError(fmt::format("user '{}' exists; use `qcws user change`", name));
    access::User& user = existing_user(users, name);
    for (const std::string& way : arguments.values("--drop")) way_to_sign_in(user, way).clear();
    if (roles != access::no_role) user.roles = roles;
    if (asks) user.password_hash = hash;
    if (!token.empty()) user.token_digest = access::digest_of(token);
    if (certificate) user.certificate_name = *certificate;
  });
  if (!token.empty()) std::cout << token << '\n';
}

int maintain_users(const Arguments& arguments) {
  const std::string action = arguments.value("ACTION").value_or("");
  const std::filesystem::path file = arguments.value("--users").value_or("");
  if (action == "list") {
    if (arguments.given.size() > 2) throw InputError("list takes only --users");
    list_users(file);
    return exit_done;
  }
  if (action != "add" && action != "change" && action != "remove")
    throw InputError(fmt::format("'{}' is not add, change, remove or list", action));
  const std::string name =
      parsed_argument("NAME", arguments.value("NAME").value_or(""), access::parse_user_name);
  if (action == "remove") {
    if (arguments.given.size() > 3) throw InputError("remove takes only NAME and --users");
    access::change_users(file, [&](access::Users& users) {
      existing_user(users, name);
      users.erase(name);
    });
  } else {
    save_user(file, name, action == "add", arguments);
  }
  return exit_done;
}

}  // namespace

Command user_command() {
  return {
      .name = "user",
      .summary = "Add, change, remove or list the users who may sign in",
      .example = "qcws user add alice --role caller --users users.xml",
      .options =
          {{.name = "ACTION", .value_name = "add|change|remove|list", .help = "What to do", .required = true},
           {.name = "NAME", .help = "The user"},
           {"--users", "FILE", "The file of users; it is created if missing", true},
           {"--role", "caller|publisher|admin|monitor", "What the user may do; may be repeated", false, true},
           {.name = "--ask-password",
            .help = "Read a password from standard input; the default for a new user"},
           {.name = "--new-token", .help = "Print a bearer token, which replaces the last one"},
           {"--certificate", "NAME", "The common name in the user's client certificate"},
           {"--drop", "password|token|certificate", "Withdraw that way to sign in", false, true}},
      .run = maintain_users};
}

}  // namespace qcws::cli
