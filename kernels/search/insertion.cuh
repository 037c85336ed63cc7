// The cheapest feasible insertion of one customer: lanes scan the places of a plan's routes.
//
// Nearly all insertions go into the routes that the move has edited. Any other route is scanned
// only if its quote, the least extra length that it last asked of the customer, would win.
#pragma once
#include "plan.cuh"

struct Scanner {
  // A copy, for its arrays. With a reference the compiler would keep the chain out of registers.
  const Plan plan;
  const int *distance_to, *travel_to;  // the matrices transposed
  int* quotes;                         // by customer and slot

  DEVICE Scanner(const Plan& plan_, const int* distance_to_, const int* travel_to_, int* quotes_)
      : plan(plan_), distance_to(distance_to_), travel_to(travel_to_), quotes(quotes_) {
    strided(plan.p.nodes * plan.padded_slots, [&](int k) { quotes[k] = -INT_TOP; });
  }

  // Finds only an extra length below `bound`. `everywhere` renews the customer's quotes.
  DEVICE Insertion cheapest(int c, int bound, bool everywhere) const {
    Insertion found = {};
    with_chunks(plan.p.nodes, [&](auto table) {
      if constexpr (TWO_MATRICES)
        found = scan<4>(table, c, bound, everywhere);
      else
        found = distance_to != plan.p.distance ? scan<2>(table, c, bound, everywhere)
                                               : scan<1>(table, c, bound, everywhere);
    });
    return found;
  }

  // ROWS of the customer's four rows differ: distance and travel, from it and to it.
  template <int ROWS, class Table>
  OUTLINE Insertion scan(Table table, int c, int bound, bool everywhere) const {
    const Problem& p = plan.p;
    const int row = c * p.stride;
    const int *from = p.distance + row, *drive_from = p.travel + row;
    const int *to = distance_to + row, *drive_to = travel_to + row;
    const Ints ready = splat(p.ready[c]), due = splat(p.due[c]), service = splat(p.service[c]);
    int* quote = quotes + c * plan.padded_slots;
    ArgMin best = {splat(bound)};

    auto offer = [&](int r, int first_index) {
      const Route route = plan.route(r);
      Ints back = splat(to[0]), drive_back = splat(drive_to[0]), least = splat(INT_TOP);
      int at = 0;
      do {
        // The stop after one place is the stop before the next, so one look-up serves both.
        const int* next = route.next() + at;
        const Ints last = back, drive_last = drive_back;
        const Ints out = look_up(table, from, next);
        const Ints drive_out = ROWS < 4 ? out : look_up(table, drive_from, next);
        back = ROWS < 2 ? out : look_up(table, to, next);
        drive_back = ROWS < 4 ? back : look_up(table, drive_to, next);
        const Ints in = slide(last, back), drive_in = ROWS < 4 ? in : slide(drive_last, drive_back);
        const Mask fits = TIMED ? le(greater(load(route.depart() + at) + drive_in, ready),
                                     lesser(load(route.deadline() + at) - service - drive_out, due))
                                : le(lane() + at, splat(route.size));
        const Ints extra = in + out - load(route.arc() + at);
        best.offer(fits, extra, lane() + (first_index | r << ID_BITS | at));
        least = select(fits, lesser(least, extra), least);
      } while ((at += LANES) <= route.size);
      return least;
    };
    auto with_room = [&](int base, bool edited) {
      return both(le(splat(p.demand[c]), load(plan.room + base)),
                  eq(load(plan.edited + base), splat(int(edited))));
    };

    for (int base = 0; base < plan.slots; base += LANES)
      for (u32 bits = bits_of(with_room(base, true)); bits; bits &= bits - 1)
        offer(base + lowest_bit(bits), 0);
    const Least nearby = best.least();

    const Ints tempting = splat(everywhere ? INT_TOP : nearby.value - 1);
    bool beaten = false;
    for (int base = 0; base < plan.slots; base += LANES) {
      const Mask asked = both(with_room(base, false), le(load(quote + base), tempting));
      for (u32 bits = bits_of(asked); bits; bits &= bits - 1) {
        const int r = base + lowest_bit(bits), least = reduce_min(offer(r, 1 << 2 * ID_BITS));
        put(quote[r], least);
        beaten |= least < nearby.value;
      }
    }
    const Least found = beaten ? best.least() : nearby;
    return {found.index, found.value};
  }
};
