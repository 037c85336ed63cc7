// The cheapest ways to insert a customer that a scan has met so far.
#pragma once
#include "../rules/route.cuh"

inline constexpr int MOST_CANDIDATES = 32;

enum ReloadSide { NO_RELOAD, RELOAD_BEFORE, RELOAD_AFTER };

// One way to insert a customer, or a shipment.
struct Candidate {
  int slot;  // Negative if there is no way.
  int position;
  int extra_cost;
  int type = 0;  // The vehicle that the route gets for it.
  // Where a shipment's delivery goes, in the route as it is. If that is the pickup's position, it
  // comes right after the pickup.
  int delivery_position = 0;
  int reload = NO_RELOAD;  // A new reload that gives the stops a trip of their own.

  DEVICE bool has_place_of(const Candidate& other) const {
    return slot == other.slot && position == other.position &&
           delivery_position == other.delivery_position && reload == other.reload;
  }
};

// Keeps the cheapest candidates, in rising order. Of equal ones it keeps the first.
struct CandidateList {
  Candidate* candidates;
  int* lane_costs;
  int wanted;
  int bound;  // The cost that a new candidate must be below.
  int count = 0;

  DEVICE void add(const Candidate& candidate) {
    if (candidate.extra_cost >= bound) return;
    count = lesser(count + 1, wanted);
    solo([&] {
      int k = count - 1;
      for (; k > 0 && candidates[k - 1].extra_cost > candidate.extra_cost; k--)
        candidates[k] = candidates[k - 1];
      candidates[k] = candidate;
    });
    if (count == wanted) bound = candidates[count - 1].extra_cost;
  }

  // Offers the lanes that fit. describe(lane, cost) makes the candidate of one.
  template <class Describe>
  DEVICE void offer(Mask fits, Ints costs, Describe describe) {
    const Mask cheaper = both(fits, gt(splat(bound), costs));
    u32 lanes = bits_of(cheaper);
    if (!lanes) return;
    if (wanted == 1) {
      const Least least = least_pair(select(cheaper, costs, splat(INT_TOP)), lane());
      return add(describe(least.index, least.value));
    }
    sync();
    store(lane_costs, costs);
    sync();
    for (; lanes; lanes &= lanes - 1)
      add(describe(lowest_bit(lanes), lane_costs[lowest_bit(lanes)]));
  }
};
