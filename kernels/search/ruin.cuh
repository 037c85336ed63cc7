// The first half of a move: removes strings of customers around a seed (Christiaens and Vanden
// Berghe, 2020), and may join what is left in another way across the gaps.
#pragma once
#include "../lanes/random.cuh"
#include "slots.cuh"

constexpr int LONGEST_KEPT = 30;     // the middle of a split string
constexpr int LONGEST_EMPTIED = 40;  // a route up to this long is now and then removed whole
constexpr int OTHER_PASSAGE = 10;    // so many places on, a route may give a string of its own

struct Gap {
  int slot = -1, place = 0;
};

template <class Plan>
struct Ruin {
  Plan& plan;
  Stream& random;
  int* removed;
  int& removals;
  int* unstruck;  // [stride] see nearest()

  // Windows leave few ways to put a short string back, so it pays to take longer ones.
  DEVICE int longest_string(int size) const {
    return lesser(4 + (plan.timed() ? size / 3 : size / 5), Plan::LONGEST_STRING);
  }

  // Removes a string of `length` around a place, or a longer one whose middle stays. Returns the
  // place of the last gap.
  DEVICE int cut_around(int r, int place, int length) {
    const int size = plan.size[r];
    int kept = 0;
    if (length > 1 && length < size && random.chance(50))
      kept = 1 + random.below(lesser(size - length, LONGEST_KEPT));
    const int span = length + kept;
    int from = greater(0, lesser(place - random.below(span), size - span));
    for (int count = kept ? 1 + random.below(length - 1) : length;; from += kept, kept = 0) {
      from = plan.cut(r, from, from + count, removed, removals);
      count = length - count;
      if (!kept || from + kept + count > plan.size[r]) return from;
    }
  }

  // The customer with the least of `distances`, once those within `apart` of a position are struck
  // out; -1 if there is none. The distances that are left go to `unstruck`.
  DEVICE int nearest(const int* distances, int position, int apart) const {
    ArgMin best;
    ROLLED
    for (int at = 0; at < plan.p.nodes; at += LANES) {
      const Ints w = load(plan.position + at);
      const Mask away = gt(greater(w - position, position - w), splat(apart));
      const Ints left = select(both(le(splat(0), w), away), load(distances + at), splat(INT_TOP));
      store(unstruck + at, left), best.offer(left, lane() + at);
    }
    return best.least().index;
  }

  // Where a customer is now, since cuts move it forward; -1 if one took it.
  DEVICE int current_place(int c) const {
    const int r = plan.slot_of(c), *stops = plan.stops(r);
    int place = lesser(plan.place_of(c), plan.size[r] - 1);
    while (place >= 0 && stops[place] != c) place--;
    return place;
  }

  // `distances` are from the seed, and `limit` is the most routes.
  DEVICE void around(int seed, const int* distances, int limit) {
    const int strings = 2 + random.below(2);
    const int apart = random.chance(50) ? OTHER_PASSAGE : WHOLE_ROUTE;
    Gap one, other;
    for (int k = 0, c = seed, last = -2 * WHOLE_ROUTE; k < strings; k++, c = 0) {
      if (plan.position[c] < 0) {
        if ((c = nearest(distances, last, apart)) < 0) break;
        distances = unstruck;
      }
      last = plan.position[c];
      const int r = plan.slot_of(c), size = plan.size[r], place = current_place(c);
      if (place < 0) continue;
      const bool whole = !k && size <= LONGEST_EMPTIED && random.chance(8);
      const int length = whole ? size : 1 + random.below(lesser(size, longest_string(size)));
      const Gap gap = {r, cut_around(r, place, length)};
      auto follow = [&](Gap& earlier) {
        if (earlier.slot == r && earlier.place > gap.place)
          earlier.place = greater(gap.place, earlier.place - size + plan.size[r]);
      };
      follow(one), follow(other);
      if (k == 0) one = gap;
      if (k == 1) other = gap;
    }
    // Trading tails with an empty route cuts a route in two, which insertion alone seldom would.
    if (random.chance(8) && plan.totals.routes < limit) other = {plan.empty_slot(), 0};
    if (one.slot >= 0 && other.slot >= 0) rejoin(one, other);
  }

  DEVICE void rejoin(Gap one, Gap other) {
    const int size = plan.size[other.slot];
    const bool same = one.slot == other.slot;
    // A route that turns round offers the others its head for their tails.
    if (random.chance(same ? 60 : 12)) {
      const int from = same ? lesser(one.place, other.place) : 0;
      const int to = same ? greater(one.place, other.place) : size;
      if (plan.reverse(other.slot, from, to)) other.place = size - other.place;
    }
    if (!same && random.chance(90)) plan.swap_tails(one.slot, one.place, other.slot, other.place);
  }
};
