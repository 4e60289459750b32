#pragma once

// Internal to Cluster.

#include <condition_variable>
#include <deque>
#include <map>
#include <mutex>
#include <thread>

#include "broker/cluster.h"
#include "broker/cluster_shares.h"

namespace qcws::broker {

// Keeps this broker's row in the table `brokers`, on a thread and a connection of its own, so that a
// heartbeat queues behind nothing.
class Cluster::Keeper {
 public:
  explicit Keeper(Cluster& cluster);
  ~Keeper();  // NOLINT(bugprone-exception-escape): a thread that cannot be joined must end the program

  Duration clock_offset() const { return clock_offset_; }
  void want(const LiveLevel& level);
  std::uint64_t open_estate();
  bool inherit_slot(const LiveLevel& level);
  void settle_estate(std::uint64_t number);
  void wind_down();

 private:
  using Connection = store::sql::Connection;

  struct Member {
    std::int64_t beat = 0;
    net::TimePoint heard;  // when this broker first saw that beat
    bool has_left = false;
    std::string heir;  // empty while it is alive
    Claims claims;
  };

  // What dead brokers held, until their leases have been taken over.
  struct Estate {
    enum class Stage { none, open, settled, taken_over };

    Stage stage = Stage::none;
    std::uint64_t number = 0;
    Claims claims;
    std::map<std::string, std::int64_t> slots_left;                // by share_key
    std::map<std::shared_ptr<LevelState>, std::string> inherited;  // levels, with their keys
  };

  void run();
  void try_round();
  void round();
  void join();
  void end_term();
  void read_members(Connection& connection);
  void follow_estate();
  bool divide();
  bool is_overdue(const Member& member) const;
  void take_for_dead(Connection& connection, store::WallTime now);
  void write(bool takes_more);

  Cluster& cluster_;
  std::atomic<Duration> clock_offset_ = Duration();  // of the database's clock from this machine's

  // The thread's own.
  std::unique_ptr<Connection> connection_;
  std::deque<Term> terms_;
  std::map<std::string, Member> members_;  // the others, by id
  Shares shares_;
  std::string written_;
  std::int64_t beat_ = 0;
  net::TimePoint last_beat_;
  bool is_failing_ = false;
  bool holds_estate_ = false;  // its slots are among `shares_`, and its rows are still to be removed

  std::mutex mutex_;
  std::condition_variable woken_;
  std::vector<std::pair<std::string, std::shared_ptr<LevelState>>> newcomers_;
  Estate estate_;
  bool is_wanted_ = false;
  bool is_stopping_ = false;
  std::atomic<bool> is_winding_down_ = false;

  std::thread thread_;
};

}  // namespace qcws::broker
