// A gamble puts a few removed customers into a route together, in any order and place. Where a
// detour can be quicker than the direct road, or that is missing, they may fit although no one of
// them does.
#pragma once
#include "../../lanes/random.cuh"

struct Gamble {
  int count, slot = -1, kind = 0;  // the customers are the last `count` of the removed ones

  template <class Plan>
  DEVICE Gamble(const Plan& plan, Stream& random, int* removed, int removals, int limit)
      : count(1 + random.below(lesser(removals, 6))) {
    for (int k = 1; k <= count; k++) {
      const int other = random.below(removals - k + 1);
      solo([&] { exchange(removed[other], removed[removals - k]); });
    }
    if (plan.totals.routes < limit && plan.idle[plan.next_kind] > 0 && random.chance(60)) {
      slot = plan.empty_slot(), kind = plan.next_kind;
    } else if (plan.edits) {
      const int r = plan.old_slot[random.below(plan.edits)];
      if (plan.size[r]) slot = r, kind = plan.kind_of(r);
    }
  }
};
