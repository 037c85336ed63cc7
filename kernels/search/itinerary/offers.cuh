// The best ways met so far to add a stop or a shipment to one of a plan's itineraries.
#pragma once
#include "plan.cuh"

// Up to three stops that go into one place together, and perhaps a delivery for a later place.
struct Addition {
  int slot, place, count, one, two, three;
  int later_place = -1, later = 0;
  int extra = 0;  // the cost that it promises

  DEVICE int stop(int k) const { return k == 0 ? one : k == 1 ? two : three; }
  DEVICE int added() const { return count + (later != 0); }

  // Calls leg(from, to, times) for each leg that it makes, and with -1 for each that it replaces.
  template <class Body>
  DEVICE void legs(const Notes& route, Body leg) const {
    for (int k = 0; k <= count + (later ? 4 : 1); k++) {
      const int at = k <= count + 1 ? place : later_place, beyond = k - count;
      const int from = k == 0 || beyond == 1 || beyond == 2 || beyond == 4 ? route.before(at)
                       : beyond == 3                                       ? later
                                                                           : stop(k - 1);
      const int to = beyond < 0 ? stop(k) : beyond == 2 ? later : route.after(at);
      leg(from, to, beyond == 1 || beyond == 4 ? -1 : 1);
    }
  }
};

struct Offers {
  ItineraryPlan& plan;
  int wanted;  // how many are kept, the cheapest first
  int least;   // the extra cost that one must be below
  int count = 0;

  DEVICE Addition* kept() const { return reinterpret_cast<Addition*>(plan.offers); }

  // Writes the route with the addition as the draft. Returns its extra cost, or INT_TOP.
  APART int write(const Addition& a, Depth depth) const {
    const int *old = plan.stops(a.slot), size = plan.size[a.slot] + a.added();
    const int later = a.later ? a.later_place + a.count : size;
    auto stop = [&](int k) {
      if (k < a.place) return old[k];
      return k < a.place + a.count ? a.stop(k - a.place)
             : k == later          ? a.later
                                   : old[k - a.count - (k > later)];
    };
    plan.depth = depth;
    const bool sound = plan.write(plan.draft, plan.kind_of(a.slot), size, stop);
    plan.depth = EDIT;
    if (!sound) return INT_TOP;
    const i64 extra = plan.at(plan.draft, size).summary().cost - plan.route(a.slot).summary().cost;
    return int(greater(-i64(DEAREST), lesser(extra, i64(INT_TOP))));
  }

  // `extra` is the price of the legs and the service. What time adds is at least that of the new
  // work which no waiting can absorb.
  APART void consider(const Addition& a, int extra) {
    if (plan.f.ranged || plan.f.durations) {
      const Course<int> course = plan.course(plan.kind_of(a.slot));
      const Notes route{plan.route(a.slot), course};
      const Tally<int>& tally = route.tally();
      i64 length = tally.sums[LENGTHS], driving = tally.sums[DRIVES], busy = tally.busy - driving;
      a.legs(route, [&](int from, int to, int times) {
        length += times * course.leg(LENGTHS, from, to);
        driving += times * course.leg(DRIVES, from, to);
        busy += times * (to > 0 ? course.work(from, to) : to ? 0 : course.limits[RELOADING]);
      });
      busy += driving;
      if (course.f.ranged &&
          (!Range<int>::visit(course, length) || driving > course.limits[MAX_DRIVING]))
        return;
      if (course.f.durations) {
        if (busy > course.limits[MAX_DURATION]) return;
        const double longer = course.cost_of_time(double(greater(busy, i64(tally.duration))));
        extra = int(lesser(extra + longer - course.cost_of_time(tally.duration), double(INT_TOP)));
      }
    }
    if (extra >= least) return;
    count = lesser(count + 1, wanted);
    solo([&] {
      int k = count - 1;
      for (; k && kept()[k - 1].extra > extra; k--) kept()[k] = kept()[k - 1];
      kept()[k] = a, kept()[k].extra = extra;
    });
    if (count == wanted) least = kept()[count - 1].extra;
  }
};
