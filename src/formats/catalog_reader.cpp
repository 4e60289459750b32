#include "formats/catalog_reader.h"

#include <set>

#include <fmt/format.h>

#include "formats/fields.h"
#include "formats/file.h"

namespace qcws::formats {
namespace {

using xml::Node;

Level read_level(const Node& node, UniqueNames& names) {
  node.allow_attributes(
      {"name", "time", "cost", "capacity", "load", "availability", "reliability", "endpoint"});
  Level level;
  level.name = names.read(node);
  level.time = node.required("time", parse_duration);
  level.cost = node.optional("cost", parse_amount).value_or(level.cost);
  level.capacity = node.optional("capacity", parse_count).value_or(level.capacity);
  level.load = node.optional("load", parse_count).value_or(level.load);
  level.availability = node.optional("availability", parse_probability).value_or(level.availability);
  level.reliability = node.optional("reliability", parse_probability).value_or(level.reliability);
  level.endpoint = node.optional("endpoint", parse_url).value_or("");
  UniqueNames quantities;
  for (const Node& use : node.children({"uses"})) {
    expect_leaf(use, {"name", "amount"});
    std::string name = quantities.read(use);
    const Amount amount = use.required("amount", parse_amount);
    level.uses.push_back({std::move(name), amount});
  }
  return level;
}

Provider read_provider(const Node& node, UniqueNames& names) {
  node.allow_attributes({"name", "endpoint", "qos", "site"});
  Provider provider;
  provider.name = names.read(node);
  provider.endpoint = node.optional("endpoint", parse_url).value_or("");
  provider.qos = node.optional("qos", parse_url).value_or("");
  provider.site = node.optional("site", parse_name).value_or("");
  UniqueNames levels;
  for (const Node& level : node.children({"level"})) provider.levels.push_back(read_level(level, levels));
  return provider;
}

ServiceClass read_class(const Node& node, UniqueNames& names,
                        const std::optional<std::filesystem::path>& base_dir) {
  node.allow_attributes({"name", "wsdl", "tModel", "idempotent"});
  ServiceClass service_class;
  service_class.name = names.read(node);
  service_class.wsdl = read_wsdl(node, base_dir);
  service_class.tmodel = node.optional("tModel", parse_name).value_or("");
  service_class.idempotent = node.optional("idempotent", xml::parse_boolean).value_or(false);
  service_class.position = node.position();
  UniqueNames providers;
  UniqueNames operations;
  for (const Node& child : node.children({"provider", "operation"})) {
    if (child.name() == "provider") {
      service_class.providers.push_back(read_provider(child, providers));
    } else {
      expect_leaf(child, {"name", "idempotent"});
      const std::string name = operations.read(child);
      service_class.idempotent_operations[name] = child.required("idempotent", xml::parse_boolean);
    }
  }
  return service_class;
}

Link read_link(const Node& node) {
  expect_leaf(node, {"from", "to", "time", "cost"});
  Link link;
  link.from = node.required("from", parse_name);
  link.to = node.required("to", parse_name);
  link.time = node.optional("time", parse_duration).value_or(link.time);
  link.cost = node.optional("cost", parse_amount).value_or(link.cost);
  return link;
}

Registry read_registry(const Node& node, const std::optional<std::filesystem::path>& base_dir) {
  expect_leaf(node, {"url", "refresh", "security", "user", "passwordFile", "passwordEnv"});
  Registry registry;
  registry.url = node.required("url", parse_url);
  registry.refresh = node.optional("refresh", parse_duration).value_or(registry.refresh);
  if (registry.refresh == Duration::zero()) node.fail("refresh", "refresh: must be more than 0");
  registry.security_url = node.optional("security", parse_url).value_or("");
  registry.user = node.optional("user", parse_name).value_or("");
  registry.password_variable = node.optional("passwordEnv", parse_name).value_or("");
  const std::optional<std::string> file = node.optional("passwordFile", parse_name);
  if (file) registry.password_file = (base_dir.value_or("") / *file).string();
  const int passwords = (file ? 1 : 0) + (registry.password_variable.empty() ? 0 : 1);
  if (passwords != (registry.user.empty() ? 0 : 1))
    node.fail("'user' goes with exactly one of 'passwordFile' and 'passwordEnv'");
  return registry;
}

}  // namespace

Catalog parse_catalog(std::string_view bytes, const std::string& file_name,
                      const std::optional<std::filesystem::path>& base_dir) {
  Catalog catalog;
  UniqueNames classes;
  std::set<std::pair<std::string, std::string>> hops;
  xml::Descriptor::read_in_parts(bytes, file_name, [&](const xml::Descriptor& part) {
    const Node root = part.root("catalog");
    root.allow_attributes({});
    for (const Node& child : root.children({"class", "link", "registry"})) {
      if (child.name() == "class") {
        catalog.classes.push_back(read_class(child, classes, base_dir));
      } else if (child.name() == "registry") {
        catalog.registries.push_back(read_registry(child, base_dir));
      } else {
        const Link& link = catalog.links.emplace_back(read_link(child));
        if (!hops.emplace(link.from, link.to).second) {
          child.fail(fmt::format("the link from '{}' to '{}' is repeated", link.from, link.to));
        }
      }
    }
    return true;
  });
  return catalog;
}

Catalog read_catalog(const std::filesystem::path& path) {
  return parse_catalog(read_file(path), path.string(), path.parent_path());
}

}  // namespace qcws::formats
