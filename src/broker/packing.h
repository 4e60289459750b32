#pragma once

// Values as bytes for the store, and back. Fields have no names, so a change in them needs a new format of
// the store. A struct takes part through a `fields_of` that ties its fields.

#include <bit>
#include <chrono>
#include <concepts>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <tuple>
#include <type_traits>
#include <vector>

#include "model/execution.h"
#include "model/plan.h"
#include "model/requirements.h"

namespace qcws::broker {

template <typename T, typename Struct>
concept MaybeConst = std::same_as<std::remove_const_t<T>, Struct>;

auto fields_of(MaybeConst<Quantity> auto& it) {
  return std::tie(it.name, it.amount);
}
auto fields_of(MaybeConst<Weights> auto& it) {
  return std::tie(it.benefit, it.cost, it.availability, it.reliability);
}
auto fields_of(MaybeConst<BenefitFunction::Point> auto& it) {
  return std::tie(it.free_share, it.benefit);
}
auto fields_of(MaybeConst<BenefitFunction> auto& it) {
  return std::tie(it.kind, it.points);
}

auto fields_of(MaybeConst<Requirements> auto& it) {
  return std::tie(it.max_time, it.max_cost, it.min_availability, it.min_reliability, it.limits, it.objective,
                  it.weights, it.benefit, it.transfer);
}

// Without its place in the catalog, which may differ by the time it is read.
auto fields_of(MaybeConst<PlannedStep> auto& it) {
  return std::tie(it.activity, it.name, it.service_class, it.provider, it.level, it.time, it.cost);
}

auto fields_of(MaybeConst<FirstChoice> auto& it) {
  return std::tie(it.provider, it.level, it.time, it.state);
}

auto fields_of(MaybeConst<CallRecord> auto& it) {
  return std::tie(it.step, it.service_class, it.provider, it.level, it.start, it.planned_time, it.actual_time,
                  it.cost, it.outcome, it.detail, it.purpose, it.planned_start, it.first_choice);
}

auto fields_of(MaybeConst<ExecutionRecord> auto& it) {
  return std::tie(it.id, it.process, it.started, it.max_time, it.planned_time, it.actual_time,
                  it.planned_cost, it.cost, it.outcome, it.detail, it.calls, it.caller);
}

template <typename T>
concept WholeNumber = std::integral<T> || std::is_enum_v<T>;

class Packer {
 public:
  template <typename... Values>
  void operator()(const Values&... values) {
    (put(values), ...);
  }

  std::string take() { return std::move(bytes_); }

 private:
  void put_number(std::uint64_t number);
  void put(std::string_view text);
  void put(const std::string& text) { put(std::string_view(text)); }
  void put(double number) { put_number(std::bit_cast<std::uint64_t>(number)); }
  void put(Duration time) { put(time.count()); }
  void put(std::chrono::sys_time<Duration> time) { put(time.time_since_epoch()); }

  template <typename T>
  void put(const std::optional<T>& value) {
    put(value.has_value());
    if (value) put(*value);
  }

  template <typename T>
  void put(const std::vector<T>& values) {
    put(values.size());
    for (const T& value : values) put(value);
  }

  template <typename T>
  void put(const T& value) {
    if constexpr (WholeNumber<T>) {
      put_number(static_cast<std::uint64_t>(value));
    } else {
      std::apply(*this, fields_of(value));
    }
  }

  std::string bytes_;
};

// Throws std::runtime_error where the bytes run out.
class Unpacker {
 public:
  explicit Unpacker(std::string_view bytes) : rest_(bytes) {}

  template <typename... Values>
  void operator()(Values&... values) {
    (get(values), ...);
  }

  template <typename T>
  T next() {
    T value{};
    get(value);
    return value;
  }

  bool has_more() const { return !rest_.empty(); }

 private:
  std::uint64_t get_number();
  void get(std::string& text);
  void get(double& number) { number = std::bit_cast<double>(get_number()); }
  void get(Duration& time) { time = Duration(next<Duration::rep>()); }
  void get(std::chrono::sys_time<Duration>& time) {
    time = std::chrono::sys_time<Duration>(next<Duration>());
  }

  template <typename T>
  void get(std::optional<T>& value) {
    value.reset();
    if (next<bool>()) value = next<T>();
  }

  template <typename T>
  void get(std::vector<T>& values) {
    values.clear();
    for (std::uint64_t count = get_number(); count > 0; --count) values.push_back(next<T>());
  }

  template <typename T>
  void get(T& value) {
    if constexpr (WholeNumber<T>) {
      value = static_cast<T>(get_number());
    } else {
      std::apply(*this, fields_of(value));
    }
  }

  std::string_view rest_;
};

template <typename... Values>
std::string packed(const Values&... values) {
  Packer out;
  out(values...);
  return out.take();
}

}  // namespace qcws::broker
