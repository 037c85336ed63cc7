// The cheapest insertion of one customer into a fleet's plan, with quotes as in ../insertion.cuh.
#pragma once
#include "gamble.cuh"
#include "kinds.cuh"
#include "trips.cuh"

// The route's own kind if that could take the customer; else, if it may `grow`, the cheapest idle
// one of its family that could.
DEVICE Choice kind_for(const TripPlan& plan, const Places& route, int c, bool grow) {
  const Summary& now = route.summary();
  const Kind<int> own = plan.kind(now.kind);
  if (Access<int>::admits(own, c) && Loads<int>::admits(own, route, c)) return {now.kind, 0};
  Choice best = {-1, NEVER};
  for (int number = 0; grow && number < plan.f.kinds; number++) {
    const Kind<int> other = plan.kind(number);
    if (plan.idle[number] < 1 || other.road(FAMILY) != own.road(FAMILY)) continue;
    if (!Access<int>::admits(other, c) || !Loads<int>::admits(other, route, c)) continue;
    if (!Access<int>::admits(other, route)) continue;
    const i64 extra = i64(other.cost(double(now.length), now.duration)) - now.cost;
    if (extra < best.extra) best = {number, extra};
  }
  return best;
}

// Offers the places of slot r, as if that kind drove it, at their extra cost plus a surcharge.
// Returns the least that each lane saw.
DEVICE Ints offer_places(const Kind<int>& kind, const Places& route, int c, int first_index,
                         int surcharge, ArgMin& best) {
  const Fleet<int>& f = kind.f;
  const int row = c * f.stride;
  const int *from = kind.matrix(LENGTHS) + row, *to = kind.matrix(LENGTHS_TO) + row;
  const int *drive_from = kind.matrix(DRIVES) + row, *drive_to = kind.matrix(DRIVES_TO) + row;
  Ints back = splat(kind.own(LENGTH_OUT)[c]), drive_back = splat(kind.own(DRIVE_OUT)[c]);
  Ints least = splat(INT_TOP);
  for (int at = 0; at <= route.size; at += LANES) {
    // The stop after one place is the stop before the next, so one look-up serves both.
    const int* next = route.next() + at;
    const Ints place = lane() + at, out = gather_from(from, next), last = back;
    const Mask home = eq(place, splat(route.size));
    back = to == from ? out : gather_from(to, next);
    const Ints detour = slide(last, back) + select(home, splat(kind.own(LENGTH_HOME)[c]), out);
    Mask fits = le(place, splat(route.size));
    Trial trial = {c, at, detour - select(fits, load(route.arc() + at), splat(0))};
    Ints extra = weighed(trial.extra, float(kind.rate(PER_LENGTH))) + surcharge;
    if (f.timed) {
      const Ints drive_out = drive_from == from ? out : gather_from(drive_from, next);
      const Ints drive_last = drive_back;
      drive_back = drive_to == to           ? back
                   : drive_to == drive_from ? drive_out
                                            : gather_from(drive_to, next);
      trial.drive_in = slide(drive_last, drive_back);
      trial.drive_out = select(home, splat(kind.own(DRIVE_HOME)[c]), drive_out);
      fits = both(fits, Windows<int>::fits(kind, route, trial));
    }
    if (f.durations) {
      const Ints durations = Duration<int>::with(kind, route, trial, fits);
      fits = both(fits, Duration<int>::fits(kind, durations));
      extra += weighed(durations - route.summary().duration, float(kind.rate(PER_DURATION)));
    }
    if (f.ranged) fits = both(fits, Range<int>::fits(kind, route, trial));
    if (f.pickups) fits = Loads<int>::fits(kind, route, trial, fits);
    if (f.backhauls) fits = both(fits, Backhauls<int>::fits(kind, route, trial));
    best.offer(fits, extra, place + first_index);
    least = select(fits, lesser(least, extra), least);
  }
  return least;
}

// Finds only an extra cost below `bound`. A route that the move has edited may get a larger
// vehicle for it. `everywhere` renews the customer's quotes.
APART Insertion cheapest_place(const TripPlan& plan, int* quote, int c, int bound,
                               bool everywhere) {
  const int demand = Loads<int>::delivery(plan.kind(0), 0, c);
  ArgMin best = {splat(bound)};
  Least found = {};
  for (int edited = 1, beaten = 1; edited >= 0; edited--) {
    const Ints tempting = splat(edited || everywhere ? INT_TOP : found.value - 1);
    const Ints needed = splat(edited && plan.f.kinds > 1 ? 0 : demand);
    for (int base = 0; base < plan.slots; base += LANES) {
      const Mask asked =
          both(both(le(needed, load(plan.room + base)), le(load(quote + base), tempting)),
               eq(load(plan.edited + base), splat(edited)));
      for (u32 bits = bits_of(asked); bits; bits &= bits - 1) {
        const int r = base + lowest_bit(bits);
        const Places route = plan.route(r);
        const Choice choice = kind_for(plan, route, c, edited);
        if (choice.kind < 0) {
          if (!edited && !Access<int>::admits(plan.kind(route.summary().kind), c))
            put(quote[r], INT_TOP);
          continue;
        }
        const int first_index = !edited << 2 * ID_BITS | r << ID_BITS;
        const int surcharge = int(greater(-i64(MISSING), lesser(choice.extra, i64(MISSING))));
        const Ints seen =
            offer_places(plan.kind(choice.kind), route, c, first_index, surcharge, best);
        if (edited) continue;
        const int least = reduce_min(seen);
        put(quote[r], least);
        beaten |= least < found.value;
      }
    }
    if (beaten) found = best.least();
    beaten = 0;
  }
  return {found.index, found.value};
}

// Inserts the customer alone on a vehicle of that kind, or with -1 where it was `found` to fit.
DEVICE bool put_in(TripPlan& plan, int c, const Insertion& found, int alone) {
  const int r = alone < 0 ? found.slot() : plan.empty_slot();
  const int kind = alone < 0 ? kind_for(plan, plan.route(r), c, true).kind : alone;
  return plan.insert(c, r, alone < 0 ? found.place() : 0, kind);
}

DEVICE void gamble(TripPlan& plan, Stream& random, int* removed, int& removals, int limit) {
  const Gamble gamble(plan, random, removed, removals, limit);
  if (gamble.slot < 0) return;
  const int r = gamble.slot, count = gamble.count, place = random.below(plan.size[r] + 1);
  const int *old = plan.stops(r), *string = removed + removals - count;
  auto stop = [&](int k) {
    return k < place ? old[k] : k < place + count ? string[k - place] : old[k - count];
  };
  if (plan.edit(r, gamble.kind, plan.size[r] + count, stop)) removals -= count;
}
