#include "demo/trouble.h"

#include <set>

#include <fmt/format.h>

#include "demo/client.h"
#include "formats/table.h"
#include "model/units.h"
#include "net/task_group.h"

namespace qcws::demo {
namespace {

using namespace std::chrono_literals;

constexpr Duration trouble_deadline = 1400ms;
constexpr Duration request_interval = 400ms;
constexpr int slowdown_factor = 5;

// The script, counted in requests sent. After the recovery, requests go on until the broker has noticed it.
constexpr int slows_after = 3;
constexpr int dies_after = 5;
constexpr int recover_after = 9;
constexpr int most_requests = 18;

constexpr std::string_view row_format = "  {:>5}  {:<33}  {:>7}  {:>5}  {}";

// What the broker's record says of one request.
struct Served {
  std::vector<std::string> providers;  // whose answers were used
  std::vector<std::string> remarks;
  int failovers = 0;
  int second_candidates = 0;
};

Served read_calls(xml::Element execution) {
  Served served;
  xml::Element before;
  for (const xml::Element call : execution.children()) {
    if (call.local_name() != "call") continue;
    if (child(call, "outcome").text() == "success")
      served.providers.push_back(child(call, "provider").text());
    const std::string purpose = child(call, "purpose").text();
    if (purpose == "failover") {
      ++served.failovers;
      served.remarks.push_back(child(before, "provider").text() + " failed: failover");
    } else if (purpose == "hedge") {
      ++served.second_candidates;
      served.remarks.push_back(child(before, "provider").text() + " overdue: second candidate");
    } else if (purpose == "probe") {
      served.remarks.push_back("tried " + child(call, "provider").text() + " again");
    }
    before = call;
  }
  return served;
}

class Trouble {
 public:
  Trouble(Stage& stage, std::ostream& out)
      : broker_url_(stage.broker_url()),
        slowing_(stage.provider("tariff-book")),
        dying_(stage.provider("pinpoint")),
        out_(out) {}

  net::Task<void> play() {
    print_row("at", "served by", "time", "cost", "");
    net::TaskGroup requests;
    while (sent_ < most_requests && back_in_use_.size() < 2) {
      requests.start(ask(++sent_));
      co_await net::sleep_until(start_ + sent_ * request_interval);
      follow_script();
    }
    co_await requests.join();
  }

  void sum_up() const {
    out_ << fmt::format(
        "\n  {} of {} requests were answered on time. Failovers: {}. Second candidates: {}.\n", on_time_,
        sent_, failovers_, second_candidates_);
    for (const SampleProvider* provider : {&slowing_, &dying_}) {
      out_ << fmt::format("  {} is {}.\n", provider->name(),
                          back_in_use_.contains(provider->name()) ? "back in use" : "not back in use yet");
    }
  }

 private:
  std::string elapsed() const {
    return fmt::format("{:.1f} s", std::chrono::duration<double>(net::Clock::now() - start_).count());
  }

  void print_row(std::string_view at, std::string_view providers, std::string_view time,
                 std::string_view cost, std::string_view remarks) const {
    std::string row = fmt::format(row_format, at, providers, time, cost, formats::printable(remarks));
    row.erase(row.find_last_not_of(' ') + 1);
    out_ << row << '\n' << std::flush;
  }

  void announce(const std::string& event) const { print_row(elapsed(), ">> " + event, "", "", ""); }

  void follow_script() {
    if (sent_ == slows_after) {
      slowing_.slow_down(slowdown_factor);
      announce(fmt::format("{} becomes {} times slower", slowing_.name(), slowdown_factor));
    } else if (sent_ == dies_after) {
      dying_.die();
      announce(dying_.name() + " dies");
    } else if (sent_ == recover_after) {
      slowing_.recover();
      dying_.recover();
      announce("both recover");
    }
  }

  net::Task<void> ask(int number) {
    const net::TimePoint sent = net::Clock::now();
    const soap::Envelope answer = co_await ask_for_quote(broker_url_, trouble_deadline);
    const auto taken = std::chrono::ceil<std::chrono::milliseconds>(net::Clock::now() - sent);
    const std::string time = fmt::format("{} ms", taken.count());
    if (const std::optional<soap::Fault> fault = answer.fault()) {
      print_row(elapsed(), "nobody", time, "", "FAULT: " + fault->reason);
      co_return;
    }

    const xml::Element execution = child(child(answer.payload().value(), "result"), "execution");
    Served served = read_calls(execution);
    failovers_ += served.failovers;
    second_candidates_ += served.second_candidates;
    if (taken <= trouble_deadline) {
      ++on_time_;
    } else {
      served.remarks.emplace_back("LATE");
    }
    for (const std::string& name : served.providers) {
      if (number > recover_after && (name == slowing_.name() || name == dying_.name()))
        back_in_use_.insert(name);
    }
    print_row(elapsed(), fmt::format("{}", fmt::join(served.providers, ", ")), time,
              fmt::format("{:.3f}", parse_number(child(execution, "cost").text())),
              fmt::format("{}", fmt::join(served.remarks, "; ")));
  }

  std::string broker_url_;
  SampleProvider& slowing_;
  SampleProvider& dying_;
  std::ostream& out_;
  net::TimePoint start_ = net::Clock::now();
  int sent_ = 0;
  int on_time_ = 0;
  int failovers_ = 0;
  int second_candidates_ = 0;
  std::set<std::string> back_in_use_;
};

}  // namespace

void show_trouble(Stage& stage, std::ostream& out) {
  out << fmt::format("\n4. Providers in trouble: a request every {}, each with a deadline of {}\n\n",
                     format_duration(request_interval), format_duration(trouble_deadline));
  Trouble trouble(stage, out);
  net::run_blocking(trouble.play());
  trouble.sum_up();
}

}  // namespace qcws::demo
