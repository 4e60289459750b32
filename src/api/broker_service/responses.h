#pragma once

// Writes the responses of wsdl/broker.wsdl, each as the element that goes into the body.

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "discovery/source_board.h"
#include "engine/leases/leases.h"
#include "model/catalog.h"
#include "model/execution.h"
#include "model/plan.h"
#include "monitor/level_monitor.h"

namespace qcws::api {

struct LevelQos {
  std::string service_class;
  std::string provider;
  Level declared;
  std::int64_t slots_in_use = 0;
  monitor::Measured measured;
  monitor::Estimate estimate;
  Duration promised_time{};  // planned with while the estimate has none
  bool in_service = true;
  std::string source;
  bool assumed = false;  // its time or cost is the worst in its class, for want of an SLA
  bool drained = false;
};

struct ProcessAddress {
  std::string name;
  std::string address;
};

std::string encode_plan(const Plan& plan);
std::string encode_invoke(std::string_view output, const ExecutionRecord& record);  // `output` may be empty
std::string encode_reserve(const engine::GrantedLease& lease, const std::string& base_url);
std::string encode_release(const ExecutionRecord& record);
std::string encode_report();
std::string encode_get_execution(const ExecutionRecord& record, bool is_running);
std::string encode_get_qos(const std::vector<LevelQos>& levels);
std::string encode_list_sources(const std::vector<discovery::SourceStatus>& sources);
std::string encode_deploy(const ProcessAddress& process);
std::string encode_undeploy();
std::string encode_list_processes(const std::vector<ProcessAddress>& processes);

}  // namespace qcws::api
