#pragma once

#include <map>
#include <optional>
#include <set>
#include <string>
#include <string_view>
#include <vector>

#include "formats/bpel/notes.h"
#include "formats/bpel/syntax.h"
#include "xml/descriptor.h"

namespace qcws::formats {

// What holds at the place in a BPEL file that is being read.
class BpelContext {
 public:
  // Each kind of name is declared apart from the others.
  static constexpr std::string_view variable = "variable";
  static constexpr std::string_view partner_link = "partner link";
  static constexpr std::string_view correlation_set = "correlation set";
  static constexpr std::string_view message_exchange = "message exchange";

  struct Declaration {
    int line = 0;
    std::string service_class;                    // partner link
    std::string partner;                          // partner link
    std::map<std::string, std::string> partners;  // partner link: for each class that it is invoked as
    bool has_my_role = false;                     // partner link
    bool has_partner_role = false;                // partner link
    bool is_initiated = false;                    // correlation set
  };

  explicit BpelContext(const xml::Node& process);

  void enter_scope() { scopes_.emplace_back(); }
  void leave_scope() { scopes_.pop_back(); }

  // Refuses a second of that name in one scope. The result is valid until a scope is entered or left.
  Declaration& declare(std::string_view kind, const std::string& name, const xml::Node& node);
  Declaration* find(std::string_view kind, const std::string& name);
  std::string describe_unknown(std::string_view kind, const std::string& name) const;

  // Refuses an undeclared name, except in an abstract process, which may leave declarations out.
  void expect_declared(std::string_view kind, const std::string& name, const Position& position);

  // Refuses `node` for what it lacks, unless the process is abstract or an extension on the node may stand
  // in.
  void report_missing(const xml::Node& node, const std::string& problem);

  // Attributes. One that is missing or opaque is empty; a required one may be so as report_missing() allows.
  std::string required(const xml::Node& node, std::string_view attribute);
  static std::string optional(const xml::Node& node, std::string_view attribute);
  static bool flag(const xml::Node& node, std::string_view attribute, bool usual = false);
  static std::optional<xml::QName> qname(const xml::Node& node, std::string_view attribute);

  // An optional attribute that names something declared.
  std::string reference(std::string_view kind, const xml::Node& node, std::string_view attribute);

  BpelNotes notes;
  bpel::Dialect dialect;
  bool is_abstract;
  std::string expression_language;
  std::string query_language;
  std::set<std::string, std::less<>> optional_extensions;  // declared with mustUnderstand="no"
  std::set<std::string> undeclared_exchanges;              // which engines take as the process's

 private:
  using Scope = std::map<std::pair<std::string_view, std::string>, Declaration>;

  std::vector<Scope> scopes_;
};

}  // namespace qcws::formats
