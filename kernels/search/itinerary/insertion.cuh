// The cheapest insertion of a stop or a shipment into a plan of itineraries.
//
// A hasty scan trusts the notes, and then its best offer is tried. Only if that breaks a rule, or
// costs more than it promised, does a careful scan try each offer that may be the best.
#pragma once
#include "../fleet/gamble.cuh"
#include "scan.cuh"

// With quotes as in ../insertion.cuh. The draft gets the new route, whose size is the place found.
APART Insertion cheapest_place(ItineraryPlan& plan, int* quote, int c, int bound, bool everywhere) {
  Offers offers{plan, bound, false};
  for (;; offers.careful = true) {
    for (int edited = 1; edited >= 0; edited--) {
      const bool all = edited || (everywhere && !offers.careful);
      const Ints tempting = splat(all ? INT_TOP : offers.least - 1);
      for (int base = 0; base < plan.slots; base += LANES) {
        const Mask asked =
            both(both(le(splat(0), load(plan.room + base)), le(load(quote + base), tempting)),
                 eq(load(plan.edited + base), splat(edited)));
        for (u32 bits = bits_of(asked); bits; bits &= bits - 1) {
          const int r = base + lowest_bit(bits), least = scan(offers, r, c);
          if (!edited) put(quote[r], least);
        }
      }
    }
    const Addition& best = offers.best;
    if (best.slot < 0) return {-1, 0};
    const int extra = offers.write(best, EDIT);
    // The scan's prices are single floats.
    if (offers.careful || (extra < INT_TOP && extra <= i64(offers.least) + 64))
      return {best.slot << ID_BITS | (plan.size[best.slot] + best.added()), extra};
    offers.least = lesser(bound, extra);
    if (extra >= bound) offers.best.slot = -1;
  }
}

// As in ../fleet/insertion.cuh.
DEVICE bool put_in(ItineraryPlan& plan, int c, const Insertion& found, int alone) {
  const int partner = plan.partners[c];
  if (alone >= 0)
    return plan.edit(plan.empty_slot(), alone, 1 + (partner != 0),
                     [&](int k) { return k ? partner : c; });
  plan.install(found.slot(), found.place());
  return true;
}

// Most stops go right after the one before, now and then with a reload between.
APART void gamble(ItineraryPlan& plan, Stream& random, int* removed, int& removals, int limit) {
  const Gamble gamble(plan, random, removed, removals, limit);
  if (gamble.slot < 0) return;
  int *list = plan.list, size = plan.size[gamble.slot];
  const int *old = plan.stops(gamble.slot), first = plan.driven(gamble.slot);
  strided(size, [&](int k) { list[k] = old[k]; });
  int place = first + random.below(size - first + 1);
  for (int k = 0; k < 3 * gamble.count; k++) {
    const int c = removed[removals - 1 - k / 3], stop = k % 3 == 0   ? 0
                                                        : k % 3 == 1 ? c
                                                                     : plan.partners[c];
    if (k % 3 ? !stop : !(plan.f.reloads && random.chance(25))) continue;
    if (size >= plan.longest) return;
    if (const int from = k % 3 == 2 ? place : first; random.chance(30))
      place = from + random.below(size - from + 1);
    solo([&] {
      for (int j = size; j > place; j--) list[j] = list[j - 1];
      list[place] = stop;
    });
    size++, place++;
  }
  if (plan.write_list(gamble.kind, size)) plan.install(gamble.slot, size), removals -= gamble.count;
}
