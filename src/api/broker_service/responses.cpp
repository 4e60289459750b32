#include "api/broker_service/responses.h"

#include <chrono>
#include <optional>

#include <fmt/chrono.h>
#include <soapH.h>

#include "api/leases.h"
#include "soap/codec.h"

namespace qcws::api {
namespace {

std::optional<double> optional_milliseconds(std::optional<Duration> duration) {
  if (!duration) return std::nullopt;
  return to_milliseconds(*duration);
}

std::optional<std::string> optional_text(std::string_view text) {
  if (text.empty()) return std::nullopt;
  return soap::writable_text(text);
}

std::string date_time(std::chrono::sys_time<Duration> time) {
  const auto seconds = std::chrono::floor<std::chrono::seconds>(time);
  return fmt::format("{:%Y-%m-%dT%H:%M:%S}.{:06}Z",
                     fmt::gmtime(std::chrono::system_clock::to_time_t(seconds)), (time - seconds).count());
}

qcws__Quantity to_wire(const Quantity& quantity) {
  qcws__Quantity wire;
  wire.name = quantity.name;
  wire.amount = format_amount(quantity.amount);
  return wire;
}

qcws__PlannedStep to_wire(const PlannedStep& step) {
  qcws__PlannedStep wire;
  wire.name = step.name;
  wire.serviceClass = step.service_class;
  wire.provider = step.provider;
  wire.level = step.level;
  wire.timeMs = to_milliseconds(step.time);
  wire.cost = format_amount(step.cost);
  return wire;
}

qcws__ChosenPlan to_wire(const Plan& plan) {
  qcws__ChosenPlan wire;
  wire.status = name_of(plan.status);
  wire.objective = name_of(plan.objective);
  wire.algorithm = plan.algorithm;
  wire.score = plan.score;
  wire.bound = plan.bound;
  wire.timeMs = to_milliseconds(plan.time);
  wire.cost = format_amount(plan.cost);
  wire.availability = plan.availability;
  wire.reliability = plan.reliability;
  for (const Quantity& quantity : plan.uses) wire.uses.emplace_back(to_wire(quantity));
  for (const PlannedStep& step : plan.steps) wire.step.emplace_back(to_wire(step));
  return wire;
}

qcws__Call to_wire(const CallRecord& call) {
  qcws__Call wire;
  wire.step = call.step;
  wire.serviceClass = call.service_class;
  wire.provider = call.provider;
  wire.level = call.level;
  wire.startMs = to_milliseconds(call.start);
  wire.plannedTimeMs = to_milliseconds(call.planned_time);
  wire.actualTimeMs = to_milliseconds(call.actual_time);
  wire.cost = format_amount(call.cost);
  wire.outcome = name_of(call.outcome);
  wire.detail = optional_text(call.detail);
  wire.purpose = name_of(call.purpose);
  return wire;
}

qcws__Execution to_wire(const ExecutionRecord& record) {
  qcws__Execution wire;
  wire.id = record.id;
  wire.process = record.process;
  wire.started = date_time(record.started);
  wire.maxTimeMs = optional_milliseconds(record.max_time);
  wire.plannedTimeMs = to_milliseconds(record.planned_time);
  wire.actualTimeMs = to_milliseconds(record.actual_time);
  wire.plannedCost = format_amount(record.planned_cost);
  wire.cost = format_amount(record.cost);
  wire.outcome = name_of(record.outcome);
  wire.detail = optional_text(record.detail);
  for (const CallRecord& call : record.calls) wire.call.emplace_back(to_wire(call));
  return wire;
}

qcws__DeclaredQos to_wire(const Level& level) {
  qcws__DeclaredQos wire;
  wire.timeMs = to_milliseconds(level.time);
  wire.cost = format_amount(level.cost);
  if (level.capacity != unlimited_capacity) wire.capacity = level.capacity;
  wire.load = level.load;
  wire.availability = level.availability;
  wire.reliability = level.reliability;
  for (const Quantity& quantity : level.uses) wire.uses.emplace_back(to_wire(quantity));
  return wire;
}

qcws__MeasuredQos to_wire(const monitor::Measured& measured) {
  qcws__MeasuredQos wire;
  wire.calls = measured.calls;
  wire.meanTimeMs = optional_milliseconds(measured.mean_time);
  wire.p95TimeMs = optional_milliseconds(measured.p95_time);
  wire.availability = measured.availability;
  wire.reliability = measured.reliability;
  return wire;
}

qcws__EstimatedQos estimated_qos(const LevelQos& level) {
  qcws__EstimatedQos wire;
  wire.planningTimeMs = to_milliseconds(level.estimate.time.value_or(level.promised_time));
  wire.availability = level.estimate.availability;
  wire.reliability = level.estimate.reliability;
  wire.inService = level.in_service;
  return wire;
}

qcws__LevelQos to_wire(const LevelQos& level) {
  qcws__LevelQos wire;
  wire.serviceClass = level.service_class;
  wire.provider = level.provider;
  wire.level = level.declared.name;
  wire.slotsInUse = level.slots_in_use;
  wire.declared = to_wire(level.declared);
  wire.measured = to_wire(level.measured);
  wire.estimated = estimated_qos(level);
  wire.source = optional_text(level.source);
  wire.assumed = level.assumed;
  if (level.drained) wire.drained = true;
  return wire;
}

qcws__Source to_wire(const discovery::SourceStatus& source) {
  qcws__Source wire;
  wire.name = soap::writable_text(source.name);
  if (source.read)
    wire.ageMs = to_milliseconds(std::chrono::ceil<Duration>(net::Clock::now() - *source.read));
  wire.failing = source.failing;
  wire.lastProblem = optional_text(source.last_problem);
  for (const std::string& entry : source.skipped) wire.skipped.emplace_back(soap::writable_text(entry));
  return wire;
}

qcws__LeasedStep to_wire(const engine::LeasedStep& step, std::string_view address) {
  qcws__LeasedStep wire;
  wire.name = step.name;
  wire.serviceClass = step.service_class;
  wire.address = soap::writable_text(address);
  wire.planned = step.planned;
  wire.endpoint = optional_text(step.endpoint);
  return wire;
}

qcws__Deployment to_wire(const ProcessAddress& process) {
  qcws__Deployment wire;
  wire.name = process.name;
  wire.address = soap::writable_text(process.address);
  return wire;
}

}  // namespace

std::string encode_plan(const Plan& plan) {
  _qcws__PlanResponse response;
  response.plan = to_wire(plan);
  return soap::encode(response);
}

std::string encode_invoke(std::string_view output, const ExecutionRecord& record) {
  qcws__InvokeResult result;
  if (!output.empty()) result.output = qcws__AnyXml();
  result.execution = to_wire(record);
  _qcws__InvokeResponse response;
  response.result = std::move(result);

  std::string encoded = soap::encode(response);
  if (!output.empty()) encoded.insert(encoded.find("</qcws:output>"), output);
  return encoded;
}

std::string encode_reserve(const engine::GrantedLease& lease, const std::string& base_url) {
  qcws__Lease wire;
  wire.id = lease.id;
  wire.expires = date_time(lease.expires);
  wire.plan = to_wire(lease.plan);
  for (const engine::LeasedStep& step : lease.steps) {
    wire.step.emplace_back(to_wire(step, base_url + lease_path(lease.id, step.name)));
  }
  _qcws__ReserveResponse response;
  response.lease = std::move(wire);
  return soap::encode(response);
}

std::string encode_release(const ExecutionRecord& record) {
  _qcws__ReleaseResponse response;
  response.execution = to_wire(record);
  return soap::encode(response);
}

std::string encode_report() {
  return soap::encode(_qcws__ReportResponse());
}

std::string encode_get_execution(const ExecutionRecord& record, bool is_running) {
  qcws__Execution wire = to_wire(record);
  if (is_running) {
    wire.outcome = "running";
    // A call counts as overtaken from its start, and gets a time only when it ends or is left behind.
    for (auto& call : wire.call) {
      if (call && call->outcome == name_of(Outcome::overtaken) && call->actualTimeMs == 0)
        call->outcome = "running";
    }
  }
  _qcws__GetExecutionResponse response;
  response.execution = std::move(wire);
  return soap::encode(response);
}

std::string encode_get_qos(const std::vector<LevelQos>& levels) {
  _qcws__GetQosResponse response;
  for (const LevelQos& level : levels) response.level.emplace_back(to_wire(level));
  return soap::encode(response);
}

std::string encode_list_sources(const std::vector<discovery::SourceStatus>& sources) {
  _qcws__ListSourcesResponse response;
  for (const discovery::SourceStatus& source : sources) response.source.emplace_back(to_wire(source));
  return soap::encode(response);
}

std::string encode_deploy(const ProcessAddress& process) {
  _qcws__DeployResponse response;
  response.process = to_wire(process);
  return soap::encode(response);
}

std::string encode_undeploy() {
  return soap::encode(_qcws__UndeployResponse());
}

std::string encode_list_processes(const std::vector<ProcessAddress>& processes) {
  _qcws__ListProcessesResponse response;
  for (const ProcessAddress& process : processes) response.process.emplace_back(to_wire(process));
  return soap::encode(response);
}

}  // namespace qcws::api
