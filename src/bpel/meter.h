#pragma once

#include <chrono>
#include <cstddef>
#include <cstdint>
#include <vector>

namespace qcws::bpel {

struct Allowance {
  std::chrono::milliseconds time;
  bool counts_only_cpu_time = false;
  std::int64_t memory = 0;        // that libxml2 holds at once, in bytes
  unsigned long operations = 0;   // of one expression or transformation
  std::size_t largest_input = 0;  // as is_within weighs a tree; 0 for any
};

// Thrown by work that has used up its allowance.
struct Exhausted {};

// Limits what libxml2 and libxslt do on this thread while it lives. They count operations, but one operation
// may copy megabytes, so this also looks at their allocations, and at the clock as they allocate.
class Meter {
 public:
  // Until it is destroyed, `limit` is an operation limit that the meter lowers in order to stop the work.
  class Brake {
   public:
    Brake(Meter& meter, unsigned long& limit);
    Brake(const Brake&) = delete;
    Brake& operator=(const Brake&) = delete;
    ~Brake() { meter_.limits_.pop_back(); }

   private:
    Meter& meter_;
  };

  explicit Meter(const Allowance& allowance);
  Meter(const Meter&) = delete;
  Meter& operator=(const Meter&) = delete;
  ~Meter();

  const Allowance& allowance() const { return allowance_; }
  void check() const;  // throws Exhausted
  void count_allocation(std::int64_t bytes);
  void count_release(std::int64_t bytes) { memory_ -= bytes; }

 private:
  std::chrono::nanoseconds now() const;

  Allowance allowance_;
  std::chrono::nanoseconds end_;
  std::int64_t memory_ = 0;
  std::int64_t since_clock_ = 0;
  bool is_exhausted_ = false;
  std::vector<unsigned long*> limits_;
};

}  // namespace qcws::bpel
