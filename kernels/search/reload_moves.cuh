// The steps of a move that add reloads to routes and remove them.
#pragma once
#include "../lanes/random.cuh"
#include "edits.cuh"

// Chances in a hundred that a ruin...
inline constexpr int TOGGLE_RELOAD = 25;  // adds a reload to a route, or takes one away;
inline constexpr int SWAP_TRIPS = 10;     // swaps two routes' tails where they reload.

// Removes the reload after a position, or adds one if there is none, unless the route would then be
// infeasible or cost more than `bound`.
template <class Rules>
DEVICE void toggle_reload(Plan<Rules>& plan, int slot, int position, i64 bound) {
  if (position < greater(1, plan.driven_stops(slot)) || position >= plan.size[slot]) return;
  const int* old = plan.stops(slot);
  const int added = old[position] == RELOAD ? -1 : 1;
  auto stop = [&](int index) {
    if (index < position) return old[index];
    return index == position && added > 0 ? RELOAD : old[index - added];
  };
  const int size = plan.size[slot] + added;
  if (plan.write(plan.draft, plan.type_of(slot), size, stop) && plan.cost_at(plan.draft) <= bound)
    plan.install(slot, size);
}

// A position before a reload or before the end, drawn at random.
template <class Rules>
DEVICE int end_of_some_trip(const Plan<Rules>& plan, Stream& random, int slot) {
  int position = random.below(plan.size[slot] + 1);
  while (position < plan.size[slot] && plan.stops(slot)[position] != RELOAD) position++;
  return position;
}

template <class Rules>
APART void shake_reloads(Plan<Rules>& plan, Stream& random) {
  const int slot = plan.log[random.below(plan.edits)].slot;
  const int other = plan.log[random.below(plan.edits)].slot;
  if (random.chance(TOGGLE_RELOAD)) {
    const int position = random.chance(50) ? end_of_some_trip(plan, random, slot)
                                           : random.below(plan.size[slot] + 1);
    toggle_reload(plan, slot, position, NEVER);
  }
  if (slot != other && plan.size[other] && random.chance(SWAP_TRIPS)) {
    const Gap gap = {slot, end_of_some_trip(plan, random, slot)};
    const Gap other_gap = {other, end_of_some_trip(plan, random, other)};
    swap_tails(plan, gap, other_gap);
  }
}

// Whether the deliveries after the reload at a position might fit on board before it.
template <class Rules>
DEVICE bool could_merge_trips(const Plan<Rules>& plan, int slot, int position) {
  const ProblemView<Rules> p = plan.p.for_type(plan.type_of(slot));
  if (Shipments<Rules>::exist(p)) return true;
  const Route route = plan.route(slot);
  for (int dimension = 0; dimension < p.dimensions(); dimension++) {
    const int peak = route.load_column(dimension, PEAK_BEFORE)[position];
    const int reloaded = route.load_column(dimension, ON_BOARD)[position + 1];
    if (peak + reloaded > p.capacity_in(dimension)) return false;
  }
  return true;
}

// Removes the reloads that the edited routes can do without.
template <class Rules>
APART void remove_needless_reloads(Plan<Rules>& plan) {
  for (int edit = 0; edit < plan.edits; edit++) {
    const int slot = plan.log[edit].slot;
    for (int position = 1; position < plan.size[slot]; position++)
      if (plan.stops(slot)[position] == RELOAD && could_merge_trips(plan, slot, position))
        toggle_reload(plan, slot, position, plan.cost_of(slot));
  }
}
