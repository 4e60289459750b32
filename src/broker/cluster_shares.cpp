#include "broker/cluster_shares.h"

#include <algorithm>
#include <ranges>

#include "broker/packing.h"

namespace qcws::broker {
namespace {

// Then a level is dropped from the table, which so stays small however large the catalog is.
constexpr auto unused_share_time = std::chrono::seconds(30);

// Needs are met evenly as far as they can be, and what nobody needs is spread too.
std::vector<std::int64_t> fair_parts(const std::vector<Claim>& claims, std::int64_t slots,
                                     std::uint64_t turn) {
  std::vector<std::int64_t> parts(claims.size());
  const auto is_short = [&](std::size_t index) { return parts[index] < claims[index].needed; };
  while (slots > 0) {
    const auto short_count = std::ranges::count_if(std::views::iota(std::size_t{0}, parts.size()), is_short);
    if (short_count == 0) break;
    const std::int64_t portion = std::max<std::int64_t>(1, slots / static_cast<std::int64_t>(short_count));
    for (std::size_t place = 0; place < parts.size(); ++place) {
      const std::size_t index = (place + turn) % parts.size();
      const std::int64_t given = std::min({portion, slots, claims[index].needed - parts[index]});
      parts[index] += given;
      slots -= given;
    }
  }
  for (std::int64_t& part : parts) part += slots / std::ssize(parts);
  return parts;
}

}  // namespace

std::string share_key(const LiveLevel& level) {
  return packed(level.service_class->name, level.provider->name, level.level->name);
}

Claims unpack_claims(std::string_view bytes) {
  Claims claims;
  if (bytes.empty()) return claims;
  Unpacker in(bytes);
  for (auto count = in.next<std::size_t>(); count > 0; --count) {
    Claim& claim = claims.emplace(in.next<std::string>(), Claim())->second;
    in(claim.held, claim.needed);
  }
  return claims;
}

std::int64_t Shares::Share::slots() const {
  const std::int64_t count = state->slots;
  return count > most_shared_slots ? 0 : std::max<std::int64_t>(0, count);
}

void Shares::Share::allow(std::int64_t count) const {
  const std::int64_t elsewhere = std::clamp<std::int64_t>(slots() - count, 0, needed_by_others);
  const bool has_changed = state->slots_allowed.exchange(count) != count;
  if (state->slots_elsewhere.exchange(elsewhere) != elsewhere || has_changed) state->queue.wake_first();
}

void Shares::add(std::string key, std::shared_ptr<LevelState> state) {
  shares_.emplace(std::move(key), Share{.state = std::move(state), .last_needed = net::Clock::now()});
}

bool Shares::divide(const std::vector<Rival>& rivals, std::uint64_t turn) {
  const net::TimePoint now = net::Clock::now();
  bool wants_more = false;
  for (auto& [key, share] : shares_) wants_more = divide(key, share, rivals, turn) || wants_more;
  std::erase_if(shares_, [now](const auto& entry) {
    const Share& share = entry.second;
    if (now - share.last_needed < unused_share_time) return false;
    share.state->slots_allowed = 0;
    if (share.slots() > 0 && share.state->slots_taken > 0) return false;
    share.state->slots_elsewhere = 0;
    share.state->is_shared_out = false;
    return true;
  });
  return wants_more;
}

bool Shares::divide(const std::string& key, Share& share, const std::vector<Rival>& rivals,
                    std::uint64_t turn) {
  LevelState& state = *share.state;
  const std::int64_t slots = share.slots();
  share.claim.needed = std::min(slots, state.slots_taken + static_cast<std::int64_t>(state.queue.size()));
  if (share.claim.needed > 0) share.last_needed = net::Clock::now();

  std::int64_t frozen = 0;  // held by those that cannot be asked
  std::vector<Claim> claims;
  std::size_t mine = 0;
  for (const Rival& rival : rivals) {
    for (auto [each, end] = rival.claims->equal_range(key); each != end; ++each) {
      frozen += rival.is_silent ? each->second.held : 0;
      if (rival.is_silent) continue;
      claims.push_back(each->second);
      mine += rival.comes_first ? 1 : 0;
    }
  }
  for (auto [each, end] = shares_.equal_range(key); each != end; ++each) {
    if (&each->second != &share)
      claims.push_back({each->second.claim.held + each->second.gain, each->second.claim.needed});
  }
  claims.insert(claims.begin() + static_cast<std::ptrdiff_t>(mine), share.claim);

  const std::int64_t open = std::max<std::int64_t>(0, slots - frozen);
  const std::vector<std::int64_t> parts = fair_parts(claims, open, turn);
  std::int64_t unheld = open;
  std::int64_t unclaimed = open;
  share.needed_by_others = frozen;
  for (std::size_t other = 0; other < claims.size(); ++other) {
    if (other == mine) continue;
    unheld -= claims[other].held;
    unclaimed -= std::max(claims[other].held, parts[other]);
    share.needed_by_others += claims[other].needed;
  }

  const std::int64_t due = std::max(parts[mine], unclaimed);
  std::int64_t& held = share.claim.held;
  share.allow(std::min(held, due));
  // Slot::take counts first and then looks at the allowance, so one of the two sees the other.
  held = std::min(held, std::max(due, state.slots_taken.load()));
  share.gain = std::max<std::int64_t>(0, std::min(due, unheld) - held);
  return share.gain > 0 && (held <= share.claim.needed || 4 * share.gain > held);
}

std::string Shares::pack(bool with_gains) const {
  Packer out;
  out(shares_.size());
  for (const auto& [key, share] : shares_)
    out(key, share.claim.held + (with_gains ? share.gain : 0), share.claim.needed);
  return out.take();
}

void Shares::take_gains() {
  for (auto& [key, share] : shares_) {
    if (share.gain > 0) share.allow(share.claim.held += std::exchange(share.gain, 0));
  }
}

void Shares::take_over(const Claims& estate) {
  for (const auto& [key, claim] : estate) {
    const auto end = shares_.upper_bound(key);
    if (shares_.contains(key)) std::prev(end)->second.claim.held += claim.held;
  }
}

void Shares::expect_no_more() {
  for (auto& [key, share] : shares_) {
    share.needed_by_others = share.slots();
    share.allow(share.state->slots_allowed);
  }
}

void Shares::lose_all() {
  for (auto& [key, share] : shares_) {
    share.claim.held = share.gain = 0;
    share.allow(0);
  }
}

}  // namespace qcws::broker
