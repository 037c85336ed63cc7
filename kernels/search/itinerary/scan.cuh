// Looks through the places of one itinerary for a stop or a shipment, a place to each lane.
#pragma once
#include "offers.cuh"

// The legs between a customer and either side of each place.
struct Sides {
  Ints price_in = splat(0), price_out = splat(0), drive_in = splat(0), drive_out = splat(0);

  DEVICE Sides(const Notes& route, int c, int at) {
    const Course<int>& course = route.course;
    const int *next = route.next() + at, *seen = nullptr;
    Ints to_next = splat(0), from_next = splat(0);
    UNROLL
    for (int m = 0; m < MEASURES; m++) {
      const float rate = float(course.rate(m));
      if (m != DRIVES && !rate) continue;
      const int* from = course.matrix(m) + c * course.f.stride;
      const int* to = course.matrix(MEASURES + m) + c * course.f.stride;
      if (from != seen) {
        seen = from, to_next = gather_from(from, next);
        from_next = to == from ? to_next : gather_from(to, next);
      }
      Ints out = to_next, back = from_next;
      if (course.f.reloads) {
        const Mask reload = eq(load(next), splat(0));
        out = select(reload, splat(course.depot_legs(m, TO_RELOAD)[c]), out);
        back = select(reload, splat(course.depot_legs(m, FROM_RELOAD)[c]), back);
      }
      // The stop after one place is the stop before the next, so one look-up serves both.
      const Ints in = slide(splat(course.leg(m, route.before(at), c)), back);
      out = select(eq(lane() + at, splat(route.size)), splat(course.depot_legs(m, HOME)[c]), out);
      if (m == DRIVES) drive_in = in, drive_out = out;
      if (rate) price_in += weighed(in, rate), price_out += weighed(out, rate);
    }
    price_in = lesser(price_in, splat(DEAREST)), price_out = lesser(price_out, splat(DEAREST));
  }
};

struct Scan {
  Offers& offers;
  const Notes route;
  const Course<int>& course;
  const int slot, c, partner;
  int quote = INT_TOP;  // the least that the places promise

  // By place: the extra cost of what is being offered; for a pickup its own, and the departure that
  // it forces on later places less their BUSY; for a delivery its own, and its drives.
  enum { OFFERED = 1, PICKUP, PUSH, DELIVERY, DRIVE_IN, DRIVE_OUT };
  DEVICE int* spare(int which) const { return offers.plan.list + which * route.width; }
  DEVICE Ints noted(int column, int at) const { return load(route.column(column) + at); }
  DEVICE int last() const { return partner ? partner : c; }

  DEVICE int price(int from, int to) const {
    double sum = 0;
    UNROLL
    for (int m = 0; m < MEASURES; m++)
      if (course.rate(m)) sum += course.rate(m) * course.leg(m, from, to);
    return int(lesser(sum, double(DEAREST)));
  }

  DEVICE int price_of_service() const {
    const int* service = course.own_detail(OWN_SERVICE);
    return int(
        lesser(course.rate(PER_SERVICE) * (service[c] + service[partner]), double(DEAREST / 2)));
  }

  DEVICE Ints work(int stop, int at) const {
    const Ints service = splat(course.own_detail(OWN_SERVICE)[stop]);
    if (!course.f.setups) return service;
    const Mask same = eq(noted(SITE_BEFORE, at), splat(course.site(stop)));
    return select(same, service, service + course.own_detail(OWN_SETUP)[stop]);
  }

  DEVICE Mask has_room(int at, Mask so_far) const {
    const bool shipped = course.row(ROLE)[c] == SHIPPED;
    for (int d = 0; d < course.f.dimensions; d++) {
      auto fits = [&](int column, int amount) {
        return le(load(route.load_column(d, column) + at),
                  splat(course.limits[CAPACITIES + d] - amount));
      };
      so_far =
          both(so_far, fits(shipped ? ON_BOARD : PEAK_AFTER, Cargo<int>::pickup(course, d, c)));
      if (!shipped) so_far = both(so_far, fits(PEAK_BEFORE, Cargo<int>::delivery(course, d, c)));
    }
    return so_far;
  }

  // Whether a stop that is left at that time, after so much `busy` time in the place, leaves the
  // rest of the route in time.
  DEVICE Mask in_time(int at, Ints leave, Ints busy, Ints drive_out) const {
    const Mask kept = le(leave + drive_out, noted(DEADLINE, at));
    return course.f.breaks ? both(kept, le(busy, noted(SPARE, at) - drive_out)) : kept;
  }

  // Offers each lane's extra cost that could be the best. addition(place) says what it is for.
  template <class Make>
  DEVICE void offer(int at, Mask fits, Ints extra, Make addition) {
    u32 bits = bits_of(both(fits, gt(splat(offers.least), extra)));
    if (!bits) return;
    sync(), store(spare(OFFERED), extra), sync();
    for (; bits; bits &= bits - 1)
      if (const int k = lowest_bit(bits); spare(OFFERED)[k] < offers.least)
        offers.consider(addition(at + k), spare(OFFERED)[k]);
  }

  // The stop, or both ends of the shipment, in one place.
  GPU_APART void together() {
    const Hours<int> first = Hours<int>::of(course, c), second = Hours<int>::of(course, partner);
    const int release = course.detail(RELEASE)[c], service = price_of_service();
    const int between = partner ? course.leg(DRIVES, c, partner) : 0;
    const int inner = partner ? price(c, partner) : 0,
              unloading = partner ? course.work(c, partner) : 0;
    Ints least = splat(INT_TOP), least_pickup = least, least_delivery = least;
    sync();
    for (int at = 0; at <= route.size; at += LANES) {
      const Ints place = lane() + at;
      Mask free = both(le(splat(course.limits[DRIVEN]), place), le(place, splat(route.size)));
      Ints depart = noted(DEPART, at);
      if (course.f.releases) {
        depart = greater(depart, noted(SINCE_LOADING, at) + release);
        free = both(free, le(splat(release), noted(LOAD_BY, at)));
      }
      const Mask roomy = has_room(at, free);
      if (!partner && !some(roomy)) continue;
      const Sides own(route, c, at);
      const Ints base = service - noted(PRICE, at), own_work = work(c, at);
      const Ints leave = first.starts(depart + own.drive_in) + own_work,
                 busy = own.drive_in + own_work;
      Mask fits = both(roomy, in_time(at, leave, busy, own.drive_out));
      Ints extra = base + own.price_in + own.price_out;
      if (partner) {
        const Ints pickup = select(fits, lesser(extra, splat(DEAREST)), splat(INT_TOP));
        store(spare(PICKUP) + at, pickup), least_pickup = lesser(least_pickup, pickup);
        store(spare(PUSH) + at, leave + own.drive_out - noted(DRIVE, at) - noted(BUSY, at));

        const Sides other(route, partner, at);
        const Ints its_work = work(partner, at);
        const Mask alone = both(free, in_time(at, second.starts(depart + other.drive_in) + its_work,
                                              other.drive_in + its_work, other.drive_out));
        const Ints delivery =
            select(alone, other.price_in + other.price_out - noted(PRICE, at), splat(INT_TOP));
        store(spare(DELIVERY) + at, delivery), least_delivery = lesser(least_delivery, delivery);
        store(spare(DRIVE_IN) + at, other.drive_in), store(spare(DRIVE_OUT) + at, other.drive_out);

        fits = both(roomy, in_time(at, second.starts(leave + between) + unloading,
                                   busy + between + unloading, other.drive_out));
        extra = base + own.price_in + inner + other.price_out;
      }
      least = select(fits, lesser(least, extra), least);
      offer(at, fits, extra,
            [&](int k) { return Addition{slot, k, 1 + (partner != 0), c, partner}; });
    }
    sync();
    quote = reduce_min(least);
    if (partner && reduce_min(least_pickup) < INT_TOP && reduce_min(least_delivery) < INT_TOP)
      apart();
  }

  // For each place of the pickup that could pay, lanes try the later places for the delivery.
  GPU_APART void apart() {
    const Hours<int> hours = Hours<int>::of(course, partner);
    for (int place = route.size - 1, cheapest = INT_TOP, until = route.size; place >= 0; place--) {
      cheapest = lesser(cheapest, spare(DELIVERY)[place + 1]);
      for (int d = 0; d < course.f.dimensions; d++)
        if (route.load_column(d, ON_BOARD)[place + 1] >
            course.limits[CAPACITIES + d] - Cargo<int>::pickup(course, d, c))
          until = place, cheapest = INT_TOP;
      const int pickup = spare(PICKUP)[place], push = spare(PUSH)[place];
      if (pickup == INT_TOP || cheapest == INT_TOP) continue;
      quote = lesser(quote, pickup + cheapest);
      for (int at = (place + 1) / LANES * LANES; at <= until && pickup + cheapest < offers.least;
           at += LANES) {
        const Ints later = lane() + at, delivery = load(spare(DELIVERY) + at);
        const Ints depart = greater(noted(DEPART, at), noted(BUSY, at) + push);
        const Ints leave = hours.starts(depart + load(spare(DRIVE_IN) + at)) + work(partner, at);
        Mask fits = both(gt(later, splat(place)), le(later, splat(until)));
        fits = both(both(fits, gt(splat(INT_TOP), delivery)),
                    le(leave + load(spare(DRIVE_OUT) + at), noted(DEADLINE, at)));
        offer(at, fits, select(fits, delivery, splat(0)) + pickup,
              [&](int k) { return Addition{slot, place, 1, c, 0, 0, k, partner}; });
      }
    }
  }

  // On a trip of its own, with one more reload: first of all, or before a reload or the end.
  GPU_APART void own_trip() {
    const int count = 2 + (partner != 0), driven = course.limits[DRIVEN];
    for (int d = 0; d < course.f.dimensions; d++)
      if (Cargo<int>::delivery(course, d, last()) > course.limits[CAPACITIES + d]) return;
    for (int place = driven; place <= route.size; place++) {
      if (place > driven && route.after(place) > 0) continue;
      const Addition a = place ? Addition{slot, place, count, 0, c, partner}
                               : Addition{slot, 0, count, c, partner, 0};
      const int release = course.detail(RELEASE)[c];
      i64 extra = price_of_service() - route.column(PRICE)[place];
      int clock = place ? route.column(DEPART)[place]
                        : greater(course.limits[OPENS], release) + course.limits[LOADING];
      for (int k = 0, from = route.before(place); k <= count && extra < offers.least; k++) {
        const int to = k < count ? a.stop(k) : route.after(place);
        extra += price(from, to);
        clock = lesser(clock, TOO_LATE<int>) + course.leg(DRIVES, from, to);
        if (k < count)
          clock = to ? Hours<int>::of(course, to).start(clock) + course.work(from, to)
                     : greater(clock, release) + course.limits[RELOADING];
        from = to;
      }
      if (clock > route.column(DEADLINE)[place]) continue;
      quote = int(lesser(extra, i64(quote)));
      if (extra < offers.least) offers.consider(a, int(extra));
    }
  }
};

// Returns the slot's new quote.
APART int scan(Offers& offers, int r, int c) {
  const ItineraryPlan& plan = offers.plan;
  return with_rules(plan.f, nullptr, [&](const Fleet<int>& f, int*) {
    const Course<int> course(f, plan.problem, plan.kind_of(r));
    Scan scan{offers, {plan.route(r), course}, course, r, c, plan.partners[c]};
    const Tally<int>& tally = scan.route.tally();
    if (!Access<int>::admits(course, c) ||
        tally.customers + (scan.partner != 0) >= course.limits[MAX_STOPS])
      return INT_TOP;
    scan.together();
    if (tally.reloads < course.limits[RELOADS]) scan.own_trip();
    return scan.quote;
  });
}
