#include "registry/inquiry.h"

#include <algorithm>
#include <charconv>

#include <fmt/core.h>

#include "registry/refusal.h"
#include "uddi/keys.h"

namespace qcws::registry {
namespace {

constexpr int max_rows = 10'000;
constexpr std::size_t full_answer = std::size_t{32} << 20U;  // no entry is added to one of this size
constexpr std::size_t results_kept = 16;

int integer_in(const Node& request, std::string_view name, int fallback) {
  if (!request.attributes.contains(name)) return fallback;
  std::string_view text = request.attribute(name);
  if (text.starts_with('+')) text.remove_prefix(1);
  int value = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  if (error != std::errc() || end != text.data() + text.size()) {
    throw Refusal(fatal_error, fmt::format("{}: '{}' is not a 32-bit integer", name, text));
  }
  return value;
}

std::string measured_instances(const MeasuredQos& qos) {
  std::string out;
  const auto add = [&out](std::string_view tmodel, double value) {
    out += fmt::format(R"(<tModelInstanceInfo tModelKey="{}"><description>{}</description><instanceDetails>)"
                       "<instanceParms>{}</instanceParms></instanceDetails></tModelInstanceInfo>",
                       tmodel, measured_description, format_number(value));
  };
  if (qos.time) add(uddi::wsdm_time_tmodel, to_milliseconds(*qos.time));
  if (qos.reliability) add(uddi::wsdm_reliability_tmodel, *qos.reliability);
  return out;
}

void append_keys(std::string& out, const Entry& entry) {
  append_attribute(out, entry.kind->key, entry.stored.key);
  if (entry.kind->parent != nullptr) append_attribute(out, entry.kind->parent->key, entry.stored.parent);
}

}  // namespace

std::string Inquiry::find(const Kind& kind, const Node& request, const Measurements& measured) {
  const auto head = static_cast<std::size_t>(std::max(integer_in(request, "listHead", 1), 1));
  const auto rows =
      static_cast<std::size_t>(std::clamp(integer_in(request, "maxRows", max_rows), 0, max_rows));
  const Search search(index_, kind, request);
  const Result found = result_of(search, request);

  std::string page;
  std::size_t count = 0;
  for (; count < rows && head + count <= found->size() && page.size() < full_answer; ++count) {
    const Entry& entry = *(*found)[head + count - 1];
    if (&kind == &binding_kind) {
      append_detail(page, entry, measured);
    } else {
      append_info(page, entry, &search);
    }
  }
  const std::string description = fmt::format(
      "<listDescription><includeCount>{}</includeCount><actualCount>{}</actualCount>"
      "<listHead>{}</listHead></listDescription>",
      count, found->size(), head);
  if (&kind == &binding_kind) return root_element("bindingDetail", description + page);
  return root_element(fmt::format("{}List", kind.name),
                      description + list_element(fmt::format("{}Infos", kind.name), page));
}

std::string Inquiry::get(const Kind& kind, const Node& request, const Measurements& measured) const {
  std::string content;
  bool truncated = false;
  for (const Node& key : request.all(kind.key)) {
    const Entry& entry = index_.require(kind, key.text);
    truncated = content.size() >= full_answer;
    if (!truncated) append_detail(content, entry, measured);
  }
  return root_element(fmt::format("{}Detail", kind.name), content, truncated);
}

std::string Inquiry::details(const Kind& kind, const std::vector<std::string>& keys) const {
  std::string content;
  for (const std::string& key : keys) append_detail(content, index_.require(kind, key), {});
  return root_element(fmt::format("{}Detail", kind.name), content);
}

std::string Inquiry::registered_info(const Node& request, const std::string& publisher) const {
  const std::string& selection = request.attribute("infoSelection");
  if (selection != "all" && selection != "hidden" && selection != "visible") {
    throw Refusal(fatal_error, fmt::format("infoSelection: '{}' is not all, hidden or visible", selection));
  }
  std::string content;
  for (const Kind* kind : {&business_kind, &tmodel_kind}) {
    std::map<std::int64_t, const Entry*> owned;
    for (const Entry* entry : index_.all(*kind)) {
      const bool is_selected =
          kind != &tmodel_kind || selection != (entry->stored.hidden ? "visible" : "hidden");
      if (entry->stored.publisher == publisher && is_selected) owned[entry->stored.position] = entry;
    }
    std::string infos;
    for (const auto& [position, entry] : owned) append_info(infos, *entry, nullptr);
    content += list_element(fmt::format("{}Infos", kind->name), infos);
  }
  return root_element("registeredInfo", content);
}

void Inquiry::forget_results() {
  const std::lock_guard lock(mutex_);
  recent_.clear();
}

Inquiry::Result Inquiry::result_of(const Search& search, const Node& request) {
  Node criteria = request;
  criteria.attributes.erase("listHead");
  criteria.attributes.erase("maxRows");
  std::erase_if(criteria.children, [](const Node& child) { return child.name == "authInfo"; });
  std::string question;
  append_node(question, criteria);
  {
    const std::lock_guard lock(mutex_);
    for (const auto& [asked, result] : recent_) {
      if (asked == question) return result;
    }
  }
  Result result = std::make_shared<const std::vector<const Entry*>>(search.run());
  const std::lock_guard lock(mutex_);
  recent_.emplace_front(std::move(question), result);
  if (recent_.size() > results_kept) recent_.pop_back();
  return result;
}

void Inquiry::append_detail(std::string& out, const Entry& entry, const Measurements& measured) const {
  out.append("<").append(entry.kind->element);
  append_keys(out, entry);
  if (entry.stored.hidden) append_attribute(out, "deleted", "true");
  out.append(">").append(entry.stored.content, 0, entry.insertion);
  if (const auto children = index_.children(entry); !children.empty()) {
    out.append("<").append(entry.kind->list_of_children).append(">");
    for (const Entry* child : children) append_detail(out, *child, measured);
    out.append("</").append(entry.kind->list_of_children).append(">");
  }
  if (const auto qos = measured.find(entry.stored.key);
      qos != measured.end() && entry.kind == &binding_kind) {
    const std::string instances = measured_instances(qos->second);
    out += entry.has_instances ? instances : list_element("tModelInstanceDetails", instances);
  }
  out.append(entry.stored.content, entry.insertion).append("</").append(entry.kind->element).append(">");
}

void Inquiry::append_info(std::string& out, const Entry& entry, const Search* search) const {
  out.append("<").append(entry.kind->name).append("Info");
  append_keys(out, entry);
  out.append(">").append(entry.summary);
  if (entry.kind == &business_kind) {
    std::string services;
    for (const Entry* service : index_.children(entry)) {
      if (search == nullptr || search->lists(*service)) append_info(services, *service, nullptr);
    }
    out += list_element("serviceInfos", services);
  }
  out.append("</").append(entry.kind->name).append("Info>");
}

}  // namespace qcws::registry
