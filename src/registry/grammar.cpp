#include "registry/grammar.h"

#include <unordered_map>

#include "xml/text.h"

namespace qcws::registry {
namespace {

// Names that may end in ?, * or +, as in a DTD.
std::vector<Part> parts_in(std::string_view list) {
  std::vector<Part> parts;
  for (std::string_view word : xml::split_words(list)) {
    const char mark = word.back();
    if (mark == '?' || mark == '*' || mark == '+') word.remove_suffix(1);
    parts.push_back({word, mark != '?' && mark != '*', mark == '*' || mark == '+'});
  }
  return parts;
}

class Grammar {
 public:
  Grammar() {
    add_values();
    add_entries();
    add_requests();
  }

  const ElementRule* find(std::string_view name) const {
    const auto found = rules_.find(name);
    return found == rules_.end() ? nullptr : &found->second;
  }

 private:
  void value(std::string_view name, std::string_view attributes, Form form, std::size_t most,
             std::size_t least = 1) {
    rules_[name] = {name, parts_in(attributes), {}, ValueRule{form, least, most}, {}};
  }

  void group(std::string_view name, std::string_view attributes, std::string_view children,
             std::pair<std::string_view, std::string_view> either = {}) {
    rules_[name] = {name, parts_in(attributes), parts_in(children), std::nullopt, either};
  }

  void add_values() {
    for (const char* name : {"name", "description", "personName"})
      value(name, "xml:lang?", Form::collapsed, 255);
    for (const char* name : {"businessKey", "serviceKey", "bindingKey", "tModelKey"})
      value(name, "", Form::key, 255, 0);
    for (const char* name : {"discoveryURL", "overviewURL"}) value(name, "useType?", Form::uri, 4096);
    value("accessPoint", "useType?", Form::collapsed, 4096);
    value("addressLine", "keyName? keyValue?", Form::collapsed, 80);
    value("authInfo", "", Form::collapsed, 4096, 0);
    value("email", "useType?", Form::collapsed, 255);
    value("findQualifier", "", Form::collapsed, 255);
    value("instanceParms", "", Form::verbatim, 8192);
    value("phone", "useType?", Form::collapsed, 50);
  }

  void add_entries() {
    group("businessEntity", "businessKey?",
          "discoveryURLs? name+ description* contacts? businessServices? identifierBag? categoryBag?");
    group("businessService", "serviceKey? businessKey?", "name* description* bindingTemplates? categoryBag?");
    group("bindingTemplate", "bindingKey? serviceKey?",
          "description* accessPoint? hostingRedirector? tModelInstanceDetails? categoryBag?",
          {"accessPoint", "hostingRedirector"});
    group("tModel", "tModelKey? deleted?", "name description* overviewDoc* identifierBag? categoryBag?");
    group("address", "xml:lang? useType? sortCode? tModelKey?", "addressLine+");
    group("bindingTemplates", "", "bindingTemplate+");
    group("businessServices", "", "businessService+");
    group("categoryBag", "", "keyedReference* keyedReferenceGroup*",
          {"keyedReference", "keyedReferenceGroup"});
    group("contact", "useType?", "description* personName+ phone* email* address*");
    group("contacts", "", "contact+");
    group("discoveryURLs", "", "discoveryURL+");
    group("hostingRedirector", "bindingKey", "");
    group("identifierBag", "", "keyedReference+");
    group("instanceDetails", "", "description* overviewDoc* instanceParms?",
          {"overviewDoc", "instanceParms"});
    group("keyedReference", "tModelKey keyName? keyValue", "");
    group("keyedReferenceGroup", "tModelKey", "keyedReference*");
    group("overviewDoc", "", "description* overviewURL?", {"description", "overviewURL"});
    group("tModelInstanceDetails", "", "tModelInstanceInfo+");
    group("tModelInstanceInfo", "tModelKey", "description* instanceDetails?");
  }

  void add_requests() {
    group("findQualifiers", "", "findQualifier+");
    group("tModelBag", "", "tModelKey+");
    group(
        "find_business", "maxRows? listHead?",
        "authInfo? findQualifiers? name* identifierBag? categoryBag? tModelBag? find_tModel? discoveryURLs?");
    group("find_service", "maxRows? listHead? businessKey?",
          "authInfo? findQualifiers? name* categoryBag? tModelBag? find_tModel?");
    group("find_binding", "maxRows? listHead? serviceKey?",
          "authInfo? findQualifiers? tModelBag? find_tModel? categoryBag?");
    group("find_tModel", "maxRows? listHead?", "authInfo? findQualifiers? name? identifierBag? categoryBag?");
    for (const char* name : {"get_businessDetail", "delete_business"})
      group(name, "", "authInfo? businessKey+");
    for (const char* name : {"get_serviceDetail", "delete_service"}) group(name, "", "authInfo? serviceKey+");
    for (const char* name : {"get_bindingDetail", "delete_binding"}) group(name, "", "authInfo? bindingKey+");
    for (const char* name : {"get_tModelDetail", "delete_tModel"}) group(name, "", "authInfo? tModelKey+");
    group("save_business", "", "authInfo? businessEntity+");
    group("save_service", "", "authInfo? businessService+");
    group("save_binding", "", "authInfo? bindingTemplate+");
    group("save_tModel", "", "authInfo? tModel+");
    group("get_registeredInfo", "infoSelection", "authInfo?");
    group("get_authToken", "userID cred", "");
    group("discard_authToken", "", "authInfo");
  }

  std::unordered_map<std::string_view, ElementRule> rules_;
};

}  // namespace

const ElementRule* element_rule(std::string_view name) {
  static const Grammar grammar;
  return grammar.find(name);
}

ValueRule attribute_rule(std::string_view name) {
  if (name.ends_with("Key")) return {Form::key, 0, 255};
  if (name == "xml:lang") return {Form::language, 0, 255};
  if (name == "cred") return {Form::verbatim, 0, 4096};
  return {Form::collapsed, 0, name == "sortCode" ? 10U : 255U};
}

}  // namespace qcws::registry
