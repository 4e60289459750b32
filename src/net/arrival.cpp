#include "net/arrival.h"

#include <ctime>

#include <netinet/in.h>
#include <netinet/tcp.h>
#include <sys/socket.h>

namespace qcws::net {
namespace {

// Asking is a system call, which a loop that keeps up makes only this often.
constexpr auto time_between_arrival_checks = std::chrono::milliseconds(1);

Clock::duration kernel_tick() {
  timespec tick{};
  clock_getres(CLOCK_MONOTONIC_COARSE, &tick);
  return std::chrono::nanoseconds(tick.tv_nsec);
}

}  // namespace

TimePoint arrival_time(int descriptor) {
  static const Clock::duration tick = kernel_tick();
  thread_local TimePoint next_check;
  const TimePoint now = Clock::now();
  if (now < next_check) return now;

  tcp_info info{};
  socklen_t size = sizeof info;
  getsockopt(descriptor, IPPROTO_TCP, TCP_INFO, &info, &size);  // a failure reads as no wait
  const Clock::duration waited = std::chrono::milliseconds(info.tcpi_last_data_recv) - tick;
  if (waited > Clock::duration::zero()) return now - waited;
  next_check = now + time_between_arrival_checks;
  return now;
}

}  // namespace qcws::net
