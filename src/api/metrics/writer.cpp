#include "api/metrics/writer.h"

#include <iterator>
#include <limits>

#include <prometheus/text_serializer.h>

namespace qcws::api {

void MetricsWriter::Family::add(const monitor::Times& times, const monitor::Times::Bounds& bounds,
                                Labels labels) const {
  using Seconds = std::chrono::duration<double>;
  prometheus::ClientMetric& series = family_.metric.emplace_back();
  series.label = std::move(labels);
  prometheus::ClientMetric::Histogram& histogram = series.histogram;
  histogram.sample_sum = Seconds(times.sum).count();
  for (std::size_t bucket = 0; bucket < times.buckets.size(); ++bucket) {
    histogram.sample_count += static_cast<std::uint64_t>(times.buckets[bucket]);
    const double bound = bucket < bounds.size() ? Seconds(Duration(bounds[bucket])).count()
                                                : std::numeric_limits<double>::infinity();
    histogram.bucket.push_back({histogram.sample_count, bound});
  }
}

MetricsWriter::Family MetricsWriter::counter(std::string_view name, std::string_view help) {
  return begin(prometheus::MetricType::Counter, name, help);
}

MetricsWriter::Family MetricsWriter::gauge(std::string_view name, std::string_view help) {
  return begin(prometheus::MetricType::Gauge, name, help);
}

MetricsWriter::Family MetricsWriter::histogram(std::string_view name, std::string_view help) {
  return begin(prometheus::MetricType::Histogram, name, help);
}

MetricsWriter::Family MetricsWriter::begin(prometheus::MetricType type, std::string_view name,
                                           std::string_view help) {
  families_.push_back({.name = "qcws_" + std::string(name), .help = std::string(help), .type = type});
  return Family(families_.back());
}

std::string MetricsWriter::text() && {
  const std::vector<prometheus::MetricFamily> all(std::make_move_iterator(families_.begin()),
                                                  std::make_move_iterator(families_.end()));
  return prometheus::TextSerializer().Serialize(all);
}

}  // namespace qcws::api
