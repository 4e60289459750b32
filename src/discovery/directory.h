#pragma once

#include <functional>
#include <memory>
#include <set>
#include <string>

#include "discovery/snapshot.h"
#include "net/task.h"

namespace qcws::discovery {

// Joins the catalog file with the classes' WSDLs and what providers report, and publishes each change.
class Directory {
 public:
  using Publish = std::function<void(std::shared_ptr<const Snapshot>)>;

  Directory(Catalog catalog, Duration interval, Publish publish);

  // Publishes the first snapshot. Throws InputError for a bad WSDL file; a host that fails is only logged.
  net::Task<void> load();

  // Asks again at intervals, until its loop stops.
  net::Task<void> follow();

 private:
  net::Task<void> refresh();
  net::Task<void> load_interface(std::size_t class_index);
  net::Task<void> ask(const ServiceClass& service_class, Provider& provider);

  // Logs only when a source starts or stops failing. `problem` is empty when it works.
  void note(const std::string& source, const std::string& problem);

  Snapshot current_;
  bool changed_ = true;
  std::set<std::string> failing_;
  Duration interval_;
  Publish publish_;
};

}  // namespace qcws::discovery
