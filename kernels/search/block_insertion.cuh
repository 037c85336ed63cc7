// Puts a few removed customers into one route together, in a random order and at random positions.
//
// Where a detour can be quicker than the direct road, or that road is missing, such a block may fit
// although none of its customers fits alone. Greedy insertion would never find it.
#pragma once
#include "../lanes/random.cuh"
#include "plan.cuh"

inline constexpr int LARGEST_BLOCK = 6;
// Chances in a hundred that...
inline constexpr int BLOCK_ON_NEW_ROUTE = 60;  // the block opens a route;
inline constexpr int BLOCK_RELOADS = 25;       // a reload comes before one of its customers;
inline constexpr int BLOCK_SCATTERS =
    30;  // a stop goes anywhere, and not right after the one before.

template <class Rules>
APART void insert_block(Plan<Rules>& plan, Stream& random, int max_routes) {
  // The block is drawn to the end of the removed customers.
  const int count = 1 + random.below(lesser(plan.removed_count, LARGEST_BLOCK));
  const int others = plan.removed_count - count;
  for (int last = plan.removed_count - 1; last >= others; last--) {
    const int drawn = random.below(last + 1);
    solo([&] { exchange(plan.removed[drawn], plan.removed[last]); });
  }

  int slot;
  int type = plan.next_type;
  if (plan.totals.routes < max_routes && plan.idle[type] > 0 && random.chance(BLOCK_ON_NEW_ROUTE)) {
    slot = plan.empty_slot();
  } else {
    if (!plan.edits) return;
    slot = plan.log[random.below(plan.edits)].slot;
    if (!plan.size[slot]) return;
    type = plan.type_of(slot);
  }

  int* list = plan.stop_list;
  int size = plan.size[slot];
  const int* old = plan.stops(slot);
  strided(size, [&](int index) { list[index] = old[index]; });
  const int driven = plan.driven_stops(slot);
  int position = driven + random.below(size - driven + 1);
  auto add = [&](int stop, int earliest) {
    if (random.chance(BLOCK_SCATTERS)) position = earliest + random.below(size - earliest + 1);
    solo([&] {
      for (int index = size; index > position; index--) list[index] = list[index - 1];
      list[position] = stop;
    });
    size++;
    position++;
  };
  for (int k = others; k < plan.removed_count; k++) {
    if (size >= plan.longest) return;
    const int customer = plan.removed[k];
    if (Reloads<Rules>::exist(plan.p) && random.chance(BLOCK_RELOADS)) add(RELOAD, driven);
    add(customer, driven);
    if (plan.partner(customer)) add(plan.partner(customer), position);
  }
  if (plan.rewrite(slot, type, size, [&](int index) { return list[index]; }))
    plan.removed_count = others;
}
