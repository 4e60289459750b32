#pragma once

// How brokers on one database divide the slots of the levels that they use.

#include <cstdint>
#include <map>
#include <memory>
#include <string>
#include <vector>

#include "broker/live_catalog.h"

namespace qcws::broker {

// A level with more slots than this is not divided, like one without a capacity.
inline constexpr std::int64_t most_shared_slots = std::int64_t{1} << 40U;

// What one broker has told the others about one level.
struct Claim {
  std::int64_t held = 0;    // no broker uses more, and all of these together never exceed the capacity
  std::int64_t needed = 0;  // in use or waited for
};

using Claims = std::multimap<std::string, Claim>;  // by share_key

std::string share_key(const LiveLevel& level);
Claims unpack_claims(std::string_view bytes);

// Another broker, as the table shows it.
struct Rival {
  const Claims* claims = nullptr;
  bool comes_first = false;  // in an order on which all brokers agree
  bool is_silent = false;    // so it will hand nothing back
};

// This broker's slots. It lowers its own use before it tells of holding fewer, and raises it only once the
// database has more on record. For one thread.
class Shares {
 public:
  bool empty() const { return shares_.empty(); }
  void add(std::string key, std::shared_ptr<LevelState> state);

  // Gives up what the rivals have a better right to, and works out what it could take. True if that is worth
  // asking for. Where slots do not divide evenly, `turn` says whose turn it is.
  bool divide(const std::vector<Rival>& rivals, std::uint64_t turn);

  // For the table. `with_gains` adds what divide() found that it could take.
  std::string pack(bool with_gains) const;

  // The gains are on record.
  void take_gains();

  // Adds a dead broker's slots, of the levels that this one uses.
  void take_over(const Claims& estate);

  // While the database is lost, a level is full once the slots at hand are in use.
  void expect_no_more();

  void lose_all();

 private:
  struct Share {
    std::shared_ptr<LevelState> state;
    Claim claim;
    std::int64_t gain = 0;
    std::int64_t needed_by_others = 0;
    net::TimePoint last_needed;

    std::int64_t slots() const;
    void allow(std::int64_t count) const;
  };

  bool divide(const std::string& key, Share& share, const std::vector<Rival>& rivals, std::uint64_t turn);

  // A level that left the catalog and came back has two, while slots of the old one are in use.
  std::multimap<std::string, Share> shares_;
};

}  // namespace qcws::broker
