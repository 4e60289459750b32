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
std::atomic<bool> hangup_pending = false;

void on_stop_signal(int number) {
  std::signal(SIGINT, SIG_DFL);
  std::signal(SIGTERM, SIG_DFL);
  stop_signal = number;
  sem_post(&stop_requested);
}

void on_hangup_signal(int /*number*/) {
  hangup_pending = true;
  sem_post(&stop_requested);
}

void handle_signal(int number, void (*handler)(int)) {
  struct sigaction action {};
  action.sa_handler = handler;
  action.sa_flags = SA_RESTART;
  sigaction(number, &action, nullptr);
}

}  // namespace

void catch_stop_signals() {
  static std::once_flag once;
  std::call_once(once, [] {
    sem_init(&stop_requested, 0, 0);
    handle_signal(SIGINT, on_stop_signal);
    handle_signal(SIGTERM, on_stop_signal);
    std::signal(SIGPIPE, SIG_IGN);
  });
}

void catch_hangup_signal() {
  catch_stop_signals();
  handle_signal(SIGHUP, on_hangup_signal);
}

int wait_for_stop_signal(const std::function<void()>& on_hangup) {
  catch_stop_signals();
  while (stop_signal == 0) {
    sem_wait(&stop_requested);
    if (hangup_pending.exchange(false) && on_hangup) on_hangup();
  }
  return stop_signal;
}

}  // namespace qcws::net
