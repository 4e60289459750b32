#include "bpel/validator.h"

#include <algorithm>
#include <array>
#include <mutex>
#include <set>

#include <libxml/parserInternals.h>
#include <libxml/xmlschemas.h>
#include <libxml/xmlschemastypes.h>

#include "bpel/schema_types.h"
#include "bpel/tree.h"
#include "xml/escape.h"
#include "xml/libxml.h"
#include "xml/text.h"
#include "xml/xpath_program.h"

namespace qcws::bpel {
namespace {

constexpr std::string_view holder_namespace = "urn:qcws:1:value";

// libxml2 reads one document for a namespace, and a deployment may have several. So each namespace gets a
// document that includes its schemas, and every location is rewritten to name one of these texts.
class SchemaSet {
 public:
  explicit SchemaSet(const Definitions& definitions) : definitions_(definitions) {
    const std::vector<Schema>& schemas = definitions.schemas();
    for (const Schema& schema : schemas) {
      if (schema.target_namespace == xml::schema_namespace) continue;
      namespaces_.emplace(schema.target_namespace, "namespace:" + std::to_string(namespaces_.size()));
    }
    std::vector<Tree> trees;
    for (const Schema& schema : schemas) {
      trees.push_back(copy_tree(root_of(parse_tree(schema.bytes))));
      for (const xml::Element child : xml::Element(root_of(trees.back())).children()) relocate(schema, child);
    }
    std::map<std::string, std::string> includes;
    for (std::size_t i = 0; i < schemas.size(); ++i) {
      const xml::Element root(root_of(trees[i]));
      if (!absorbed_.contains(i)) {
        drop_repeats(root, schemas[i].target_namespace);
        includes[schemas[i].target_namespace] += "<include schemaLocation='" + location_of(i) + "'/>";
      }
      texts_[location_of(i)] = xml::serialize(root);
    }
    for (const auto& [uri, location] : namespaces_) {
      texts_[location] = wrap(uri, includes[uri]);
      imports_ += "<import" + named("namespace", uri) + " schemaLocation='" + location + "'/>";
    }
  }

  std::string top() const { return wrap(holder_namespace, imports_ + "<element name='value'/>"); }

  const std::string* find(const std::string& location) const {
    const auto found = texts_.find(location);
    return found == texts_.end() ? nullptr : &found->second;
  }

 private:
  static std::string location_of(std::size_t index) { return "schema:" + std::to_string(index); }

  static std::string named(const std::string& attribute, std::string_view uri) {
    return uri.empty() ? "" : " " + attribute + "='" + xml::escape_attribute(uri) + "'";
  }

  static std::string wrap(std::string_view uri, const std::string& content) {
    return "<schema" + named("xmlns", xml::schema_namespace) + named("targetNamespace", uri) + ">" + content +
           "</schema>";
  }

  void relocate(const Schema& schema, xml::Element child) {
    const bool is_redefine = child.is(xml::schema_namespace, "redefine");
    std::string location;
    if (child.is(xml::schema_namespace, "import")) {
      const auto found = namespaces_.find(child.attribute("namespace").value_or(""));
      if (found != namespaces_.end()) location = found->second;
    } else if (is_redefine || child.is(xml::schema_namespace, "include")) {
      const auto* file =
          definitions_.find_import(*schema.file, child.attribute("schemaLocation").value_or(""));
      const std::vector<Schema>& schemas = definitions_.schemas();
      const auto found = std::ranges::find(schemas, file, &Schema::file);
      if (found == schemas.end()) return;
      const auto index = static_cast<std::size_t>(found - schemas.begin());
      location = location_of(index);
      if (is_redefine || found->target_namespace != schema.target_namespace) absorbed_.insert(index);
    } else {
      return;
    }
    xmlUnsetProp(child.native(), xml::xml_chars("schemaLocation"));
    if (!location.empty())
      xmlSetProp(child.native(), xml::xml_chars("schemaLocation"), xml::xml_chars(location));
  }

  // WSDLs often carry copies of the same definitions.
  void drop_repeats(xml::Element schema, const std::string& uri) {
    for (const xml::Element child : schema.children()) {
      const auto name = child.attribute("name");
      if (!name || defined_.insert({uri, std::string(child.local_name()), *name}).second) continue;
      xmlUnlinkNode(child.native());
      xmlFreeNode(child.native());
    }
  }

  const Definitions& definitions_;
  std::map<std::string, std::string> namespaces_;  // to their locations
  std::map<std::string, std::string> texts_;       // by location
  std::set<std::size_t> absorbed_;                 // schemas that count only as part of another
  std::set<std::array<std::string, 3>> defined_;
  std::string imports_;
};

thread_local const SchemaSet* schemas_being_read = nullptr;

// Takes the place of libxml2's loader in the whole program, which otherwise has no use for one.
xmlParserInput* load_schema_text(const char* location, const char* /*id*/, xmlParserCtxt* parser) {
  if (schemas_being_read == nullptr || location == nullptr) return nullptr;
  const std::string* text = schemas_being_read->find(location);
  if (text == nullptr) return nullptr;
  xmlParserInputBuffer* buffer =
      xmlParserInputBufferCreateMem(text->data(), static_cast<int>(text->size()), XML_CHAR_ENCODING_NONE);
  return xmlNewIOInputStream(parser, buffer, XML_CHAR_ENCODING_NONE);
}

// A template, because newer versions of libxml2 make the error const.
template <typename Error>
void keep_first_schema_error(void* text, Error* error) {
  auto& problem = *static_cast<std::string*>(text);
  if (problem.empty() && error->level >= XML_ERR_ERROR && error->message != nullptr) {
    problem = xml::trim(error->message);
  }
}

// Gives the content of `tree` to an element that may have any type, and names the type.
Tree typed_holder(const Tree& tree, const xml::QName& type) {
  Tree holder = make_tree({"", "value"});
  replace_element(root_of(holder), root_of(tree), {std::string(holder_namespace), "value"});
  xmlNode* root = root_of(holder);
  if (xml::Element(root).attribute("type", xml::schema_instance_namespace)) return holder;
  std::string name;
  const xmlNs* declaration =
      type.namespace_uri.empty() ? nullptr : prefixed_namespace(root, type.namespace_uri);
  xml::append_qualified_name(name, declaration, xml::xml_chars(type.local_name));
  xmlSetNsProp(root, prefixed_namespace(root, std::string(xml::schema_instance_namespace)),
               xml::xml_chars("type"), xml::xml_chars(name));
  return holder;
}

}  // namespace

Validator::Validator(const Definitions& definitions, const Position& needed_at) {
  xml::prepare_libxml();
  static std::once_flag confined;
  std::call_once(confined, [] {
    xmlSetExternalEntityLoader(load_schema_text);
    xmlSchemaInitTypes();
  });
  const SchemaSet set(definitions);
  const std::string top = set.top();
  const std::unique_ptr<xmlSchemaParserCtxt, xml::FreeWith<xmlSchemaFreeParserCtxt>> parser(
      xmlSchemaNewMemParserCtxt(top.data(), static_cast<int>(top.size())));
  std::string problem;
  xmlSchemaSetParserStructuredErrors(parser.get(), keep_first_schema_error, &problem);
  schemas_being_read = &set;
  schema_.reset(xmlSchemaParse(parser.get()), xmlSchemaFree);
  schemas_being_read = nullptr;
  if (!schema_) throw InputError(needed_at, "cannot validate, because a schema is not valid: " + problem);
}

std::optional<std::string> Validator::problem_with(const Tree& tree, const Type& type) const {
  // Validating writes to the tree.
  const Tree copy =
      type.kind == Type::Kind::element ? copy_tree(root_of(tree)) : typed_holder(tree, type.name);
  const std::unique_ptr<xmlSchemaValidCtxt, xml::FreeWith<xmlSchemaFreeValidCtxt>> context(
      xmlSchemaNewValidCtxt(schema_.get()));
  std::string problem;
  xmlSchemaSetValidStructuredErrors(context.get(), keep_first_schema_error, &problem);
  if (xmlSchemaValidateDoc(context.get(), copy.get()) == 0) return std::nullopt;
  const std::string about_holder = "Element '{" + std::string(holder_namespace) + "}value'";
  if (problem.starts_with(about_holder)) problem.erase(0, about_holder.size() + 2);
  return problem;
}

}  // namespace qcws::bpel
