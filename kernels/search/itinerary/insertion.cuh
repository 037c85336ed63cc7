// The cheapest insertion of a stop or a shipment into a plan of itineraries.
//
// The notes allow some places that break a rule, or cost more than they promise. So the best offer
// is tried, and only if that disappoints does a second scan find the next best to try.
#pragma once
#include "../fleet/gamble.cuh"
#include "scan.cuh"

// With quotes as in ../insertion.cuh.
DEVICE void gather_offers(Offers& offers, int* quote, int c, bool everywhere) {
  const ItineraryPlan& plan = offers.plan;
  for (int edited = 1; edited >= 0; edited--) {
    const Ints tempting = splat(edited || everywhere ? INT_TOP : offers.least - 1);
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
}

// The draft gets the new route, whose size is given as the place found.
APART Insertion cheapest_place(ItineraryPlan& plan, int* quote, int c, int bound, bool everywhere) {
  Offers offers{plan, 1, bound};
  for (;; offers.wanted = MOST_OFFERS, offers.count = 0) {
    gather_offers(offers, quote, c, everywhere && offers.wanted == 1);
    int best = offers.count ? 0 : -1;
    if (offers.wanted > 1) {
      best = -1;
      for (int k = 0, least = bound; k < offers.count && offers.kept()[k].extra < least; k++)
        if (const int extra = offers.write(offers.kept()[k], TRIAL); extra < least)
          least = extra, best = k;
    }
    if (best < 0) return {-1, 0};
    const Addition& chosen = offers.kept()[best];
    const int extra = offers.write(chosen, EDIT);
    // The scan's prices are single floats.
    if (offers.wanted > 1 || (extra < INT_TOP && extra <= i64(chosen.extra) + 64))
      return {chosen.slot << ID_BITS | (plan.size[chosen.slot] + chosen.added()), extra};
    offers.least = lesser(bound, extra);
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
