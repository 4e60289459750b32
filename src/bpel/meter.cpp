#include "bpel/meter.h"

#include <cstdlib>
#include <cstring>
#include <ctime>

#include <libxml/xmlmemory.h>
#include <malloc.h>

namespace qcws::bpel {
namespace {

// The clock is read after this many bytes, where each allocation counts for some more than its size.
constexpr std::int64_t bytes_between_clocks = 256 << 10;
constexpr std::int64_t bytes_for_allocating = 256;

thread_local Meter* running_meter = nullptr;

std::int64_t block_size(void* block) {
  return static_cast<std::int64_t>(malloc_usable_size(block));
}

void* counted(void* block) {
  if (running_meter != nullptr) running_meter->count_allocation(block_size(block));
  return block;
}

void* uncounted(void* block) {
  if (running_meter != nullptr) running_meter->count_release(block_size(block));
  return block;
}

// These are the C library's functions still, so memory from before this point may be freed through them.
[[maybe_unused]] const int allocations_are_counted =
    xmlMemSetup([](void* block) { std::free(uncounted(block)); },
                [](std::size_t size) { return counted(std::malloc(size)); },
                [](void* block, std::size_t size) { return counted(std::realloc(uncounted(block), size)); },
                [](const char* text) { return static_cast<char*>(counted(strdup(text))); });

}  // namespace

Meter::Brake::Brake(Meter& meter, unsigned long& limit) : meter_(meter) {
  limit = meter.is_exhausted_ ? 1 : meter.allowance_.operations;
  meter.limits_.push_back(&limit);
}

Meter::Meter(const Allowance& allowance) : allowance_(allowance), end_(now() + allowance.time) {
  running_meter = this;
}

Meter::~Meter() {
  running_meter = nullptr;
}

void Meter::check() const {
  if (is_exhausted_) throw Exhausted();
}

void Meter::count_allocation(std::int64_t bytes) {
  memory_ += bytes;
  since_clock_ += bytes + bytes_for_allocating;
  if (since_clock_ < bytes_between_clocks) return;
  since_clock_ = 0;
  if (memory_ <= allowance_.memory && now() < end_) return;
  is_exhausted_ = true;
  for (unsigned long* limit : limits_) *limit = 1;
}

std::chrono::nanoseconds Meter::now() const {
  timespec time{};
  clock_gettime(allowance_.counts_only_cpu_time ? CLOCK_THREAD_CPUTIME_ID : CLOCK_MONOTONIC, &time);
  return std::chrono::seconds(time.tv_sec) + std::chrono::nanoseconds(time.tv_nsec);
}

}  // namespace qcws::bpel
