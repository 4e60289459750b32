#pragma once

#include <deque>
#include <string>
#include <string_view>
#include <vector>

#include <prometheus/metric_family.h>

#include "monitor/meters.h"

namespace qcws::api {

// Gathers metrics for prometheus-cpp's serializer. That library's own counters are not used, since all
// threads would share each of them.
class MetricsWriter {
 public:
  using Labels = std::vector<prometheus::ClientMetric::Label>;

  // All series of one name.
  class Family {
   public:
    explicit Family(prometheus::MetricFamily& family) : family_(family) {}

    template <typename Number>
    void add(Number value, Labels labels = {}) const {
      prometheus::ClientMetric& series = family_.metric.emplace_back();
      series.label = std::move(labels);
      series.counter.value = series.gauge.value = static_cast<double>(value);
    }

    void add(const monitor::Times& times, const monitor::Times::Bounds& bounds, Labels labels) const;

   private:
    prometheus::MetricFamily& family_;
  };

  // The names get the prefix `qcws_`.
  Family counter(std::string_view name, std::string_view help);
  Family gauge(std::string_view name, std::string_view help);
  Family histogram(std::string_view name, std::string_view help);

  std::string text() &&;

 private:
  Family begin(prometheus::MetricType type, std::string_view name, std::string_view help);

  std::deque<prometheus::MetricFamily> families_;
};

}  // namespace qcws::api
