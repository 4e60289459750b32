#pragma once

// Writes the responses of wsdl/broker.wsdl, each as the element that goes into the body.

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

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
};

struct ProcessAddress {
  std::string name;
  std::string address;
};

std::string encode_plan(const Plan& plan);
std::string encode_invoke(std::string_view output, const ExecutionRecord& record);  // `output` may be empty
std::string encode_get_execution(const ExecutionRecord& record);
std::string encode_get_qos(const std::vector<LevelQos>& levels);
std::string encode_deploy(const ProcessAddress& process);
std::string encode_undeploy();
std::string encode_list_processes(const std::vector<ProcessAddress>& processes);

}  // namespace qcws::api
