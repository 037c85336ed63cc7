// The first half of a move. It removes strings of customers around a seed (Christiaens and Vanden
// Berghe, 2020), and may then join what is left in another way across the gaps.
#pragma once
#include "../lanes/random.cuh"
#include "edits.cuh"

// Chances in a hundred that a ruin...
inline constexpr int SPLIT_STRING = 50;      // leaves the middle of a string in place;
inline constexpr int SAME_ROUTE_AGAIN = 50;  // may take several strings from one route;
inline constexpr int EMPTY_ROUTE = 8;        // removes the seed's whole route;
inline constexpr int CUT_ROUTE = 8;  // cuts a route in two, which insertion alone seldom would;
inline constexpr int REVERSE_BETWEEN = 60;  // reverses the stops between two gaps of one route;
inline constexpr int REVERSE_ROUTE = 12;    // reverses one of two routes, where times matter;
inline constexpr int SWAP_TAILS = 85;       // swaps the tails of two routes.

inline constexpr int LONGEST_MIDDLE = 30;   // That a split string leaves in place.
inline constexpr int LONGEST_EMPTIED = 40;  // A longer route is never removed whole.
inline constexpr int STRINGS_APART =
    10;  // The least distance, in stops, between two strings of a route.

template <class Rules>
struct Ruin {
  Plan<Rules>& plan;
  Stream& random;
  int* remaining;  // [stride] See nearest().

  // `remoteness` is that of each customer from the seed, and may be the array `remaining`.
  DEVICE void around(int seed, const int* remoteness, int max_routes) {
    const int strings = 2 + random.below(2);
    const int apart = random.chance(SAME_ROUTE_AGAIN) ? STRINGS_APART : WHOLE_ROUTE;
    Gap one;
    Gap other;
    int last_location = -2 * WHOLE_ROUTE;
    for (int string = 0; string < strings; string++) {
      int customer = seed;
      if (string > 0 || !plan.is_assigned(seed)) {
        customer = nearest(remoteness, last_location, apart);
        if (customer < 0) break;
        remoteness = remaining;
      }
      last_location = plan.location[customer];
      const int slot = plan.slot_of(customer);
      const int size = plan.size[slot];
      const int index = current_index(customer);
      if (index < 0) continue;

      const bool whole = string == 0 && size <= LONGEST_EMPTIED && random.chance(EMPTY_ROUTE);
      const int length = whole ? size : 1 + random.below(lesser(size, longest_string(size)));
      const Gap gap = {slot, remove_string(slot, index, length)};
      const int removed = size - plan.size[slot];
      move_forward(one, gap, removed);
      move_forward(other, gap, removed);
      if (string == 0) one = gap;
      if (string == 1) other = gap;
    }
    // Swapping tails with an empty route is what cuts a route in two.
    if (random.chance(CUT_ROUTE) && plan.totals.routes < max_routes) other = {plan.empty_slot(), 0};
    if (one.slot >= 0 && other.slot >= 0) rejoin(one, other);
  }

 private:
  // Windows leave few ways to put a short string back, so with them it pays to take longer ones.
  // Where insertions must be confirmed, they are too dear for long ones.
  DEVICE int longest_string(int size) const {
    return lesser(4 + (plan.p.timed() ? size / 3 : size / 5), Rules::EXACT_FILTERS ? 20 : 8);
  }

  // Removes a string of `length` stops around an index, or a longer one whose middle stays. Returns
  // the position of the last gap.
  DEVICE int remove_string(int slot, int index, int length) {
    const int size = plan.size[slot];
    int middle = 0;
    if (length > 1 && length < size && random.chance(SPLIT_STRING))
      middle = 1 + random.below(lesser(size - length, LONGEST_MIDDLE));
    const int span = length + middle;
    int from = greater(0, lesser(index - random.below(span), size - span));
    int count = middle ? 1 + random.below(length - 1) : length;
    // A loop over the two pieces keeps one copy of the removal in the compiled code.
    while (true) {
      from = remove_stops(plan, slot, from, from + count);
      count = length - count;
      if (!middle || from + middle + count > plan.size[slot]) return from;
      from += middle;
      middle = 0;
    }
  }

  // The least remote assigned customer that is more than `apart` from a location, or -1. The
  // remoteness of all such customers goes to `remaining`, so that the next call skips the others
  // too.
  DEVICE int nearest(const int* remoteness, int location, int apart) const {
    ArgMin best;
    ROLLED
    for (int first = 0; first < plan.p.nodes; first += LANES) {
      const Ints locations = load(plan.location + first);
      const Mask assigned = le(splat(0), locations);
      const Mask away = gt(greater(locations - location, location - locations), splat(apart));
      const Ints left = select(both(assigned, away), load(remoteness + first), splat(INT_TOP));
      store(remaining + first, left);
      best.offer(left, lane() + first);
    }
    return best.least().index;
  }

  // Where a customer is now, since this ruin may have moved it forward. It is -1 if it was removed.
  DEVICE int current_index(int customer) const {
    const int slot = plan.slot_of(customer);
    const int* stops = plan.stops(slot);
    int index = lesser(plan.index_of(customer), plan.size[slot] - 1);
    while (index >= 0 && stops[index] != customer) index--;
    return index;
  }

  // Keeps an older gap in its place when so many stops are removed at a new one.
  static DEVICE void move_forward(Gap& older, Gap newer, int removed) {
    if (older.slot == newer.slot && older.position > newer.position)
      older.position = greater(newer.position, older.position - removed);
  }

  // Whether to reverse the other route before the two swap tails. Without times a route has no
  // direction, so the loads choose.
  DEVICE bool should_reverse(Gap one, Gap other) const {
    if constexpr (Rules::TIMES) return random.chance(REVERSE_ROUTE);
    const int capacity = plan.p.capacity;
    const int head = load_between(plan.p, plan.route(one.slot), 0, one.position);
    const int other_head = load_between(plan.p, plan.route(other.slot), 0, other.position);
    const int tail = capacity - plan.spare[one.slot] - head;
    const int other_tail = capacity - plan.spare[other.slot] - other_head;
    const bool fits_as_it_is = greater(head + other_tail, other_head + tail) <= capacity;
    const bool fits_reversed = greater(head + other_head, tail + other_tail) <= capacity;
    return fits_reversed && (!fits_as_it_is || random.chance(50));
  }

  DEVICE void rejoin(Gap one, Gap other) {
    const int size = plan.size[other.slot];
    const bool same_route = one.slot == other.slot;
    if (same_route ? random.chance(REVERSE_BETWEEN) : should_reverse(one, other)) {
      const int from = same_route ? lesser(one.position, other.position) : 0;
      const int to = same_route ? greater(one.position, other.position) : size;
      // A reversed route offers its old head as its tail.
      if (reverse_stops(plan, other.slot, from, to)) other.position = size - other.position;
    }
    if (!same_route && random.chance(SWAP_TAILS)) swap_tails(plan, one, other);
  }
};
