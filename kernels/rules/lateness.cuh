// Late service at a price. A stop that starts after its soft due time costs for each unit of the
// delay, and the vehicle's clock runs on from there. The data's windows close where the lateness
// would pass its limit.
#pragma once
#include "time_windows.cuh"

template <class Rules, class T = int>
struct Lateness {
  using Problem = ProblemView<Rules, T>;

  static DEVICE bool has_price(const Problem& p) { return Rules::LATENESS && p.data.late_costs; }

  // It is 0 for a stop with a hard window.
  static DEVICE double rate(const Problem& p, int customer) {
    return p.by_node(p.data.late_costs)[customer];
  }
  static DEVICE T due(const Problem& p, int customer) {
    return p.by_node(p.data.soft_due)[customer];
  }

  // ---- The forward step

  static DEVICE double cost(const Problem& p, int customer, T start) {
    return rate(p, customer) * double(greater(T(0), start - due(p, customer)));
  }

  // ---- Columns

  // FREE_UNTIL is the latest arrival at the stop after a position that makes no stop cost more.
  // DEPART must still hold the times of a vehicle that takes no break.
  static DEVICE void find_free_arrivals(const Problem& p, const Route& route) {
    const int* arrivals = route.column(LEAVE);
    int slack = TOO_LATE<int>;
    route.column(FREE_UNTIL)[route.size] = TOO_LATE<int>;
    for (int position = route.size - 1; position >= 0; position--) {
      const int stop = route.next()[position];
      if (stop > 0 && rate(p, stop) > 0) {
        const int work = TimeWindows<Rules>::work_before(route, position + 1);
        const int start = route.column(DEPART)[position + 1] - work;
        slack = lesser(slack, greater(due(p, stop), start) - arrivals[position]);
      }
      route.column(FREE_UNTIL)[position] = lesser(arrivals[position] + slack, TOO_LATE<int>);
    }
  }

  // ---- The filter

  // The least that an insertion adds for lateness, which is the customer's own and that of one
  // later stop. `customer` is the last of the inserted stops, and `work` the time spent there.
  static DEVICE Ints extra_cost(const Problem& p, const Route& route, const Insertion& insertion,
                                int customer, Ints work) {
    const Ints own = insertion.departure - work - due(p, customer);
    const Ints pushed =
        insertion.departure + insertion.travel_out - route.lanes(FREE_UNTIL, insertion.first);
    Ints cost = weighed(greater(own, splat(0)), float(rate(p, customer)));
    cost += weighed(greater(pushed, splat(0)), float(p.data.least_late_cost[p.problem]));
    // The columns know nothing of the lateness that the route's timetable has added, which the
    // insertion may not add to.
    const double hidden = route.stats().late_cost - route.stats().least_late_cost;
    cost -= int(lesser(hidden, 2.0 * MISSING));
    return lesser(greater(cost, splat(0)), splat(MISSING));
  }
};
