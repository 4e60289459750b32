#include "net/signals.h"

#include <atomic>
#include <csignal>
#include <mutex>

#include <semaphore.h>

namespace qcws::net {
namespace {

// A handler, unlike a signal mask, also covers the threads that already run.
sem_t stop_requested;
std::atomic<int> stop_signal = 0;

void on_stop_signal(int number) {
  std::signal(SIGINT, SIG_DFL);
  std::signal(SIGTERM, SIG_DFL);
  stop_signal = number;
  sem_post(&stop_requested);
}

}  // namespace

void catch_stop_signals() {
  static std::once_flag once;
  std::call_once(once, [] {
    sem_init(&stop_requested, 0, 0);
    struct sigaction action {};
    action.sa_handler = on_stop_signal;
    action.sa_flags = SA_RESTART;
    sigaction(SIGINT, &action, nullptr);
    sigaction(SIGTERM, &action, nullptr);
    std::signal(SIGPIPE, SIG_IGN);
  });
}

int wait_for_stop_signal() {
  catch_stop_signals();
  while (stop_signal == 0) sem_wait(&stop_requested);
  return stop_signal;
}

}  // namespace qcws::net
