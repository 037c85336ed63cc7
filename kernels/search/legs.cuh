// The mean leg of a plan, which is the unit of heat, and a chain's share of the reward.
#pragma once
#include "rows.cuh"

// In 256ths. Both are between customers: legs to the depot say little of what a move can change.
struct MeanLegs {
  i64 every;
  i64 ordinary;  // without the few that would double it, as to a far stop
};

DEVICE MeanLegs mean_legs(const Problem& p, const Row& row) {
  constexpr int FEW = 6, DWARFS = 25;  // legs that may be left out, if so many times as long
  i64 total, count;
  int longest, next;  // of the legs up to `most`, and the shortest beyond
  auto add_up = [&](int most) {
    total = count = longest = 0, next = INT_TOP;
    for (int j = 1; j < p.nodes - 1; j++) {
      if (row.marks[j]) continue;
      const int leg = distance(p, row.tour[j - 1], row.tour[j]);
      if (leg > most)
        next = lesser(next, leg);
      else
        total += leg, count++, longest = greater(longest, leg);
    }
  };
  add_up(INT_TOP);
  const i64 all = count, mean = total ? 256 * total / count : 256 * row.outcome.length / p.nodes;
  MeanLegs found = {mean, mean};
  while (total) {
    add_up(longest / 2);
    if (!total || all - count > greater(i64(FEW), all / 20)) break;
    const i64 rest = 256 * total / count;
    if (2 * rest < mean && DWARFS * rest < 256LL * next) found.ordinary = rest;
  }
  return found;
}

// Of the usual reward for full routes. The best differs by instance, so a problem's chains get from
// none to twice as much, and selection chooses.
DEVICE double share_of_reward(i64 chain, int chains) {
  return double(2 * (chain % chains) + 1) / chains;
}
