// Prices plans that are already cut, in float64. A route ends at a zero or before a cut.
#include "soft.cuh"

// grain: 300 // (width + 1) + 1
struct PriceArgs {
  SoftProblem p;
  const int* tours;  // [count, width]
  const u8* cuts;    // [count, width] or null
  double* measures;  // [count, 6]
  int* vehicles;     // [count]
  int count;
  int width;
  int times;   // if 0, there are no times, and `overload` counts the breaches of all limits
  int limits;  // if 0 as well, there is only the distance
};

DEVICE void price_plan(const PriceArgs& a, i64 row) {
  const SoftProblem& p = a.p;
  const int* tour = a.tours + row * a.width;
  const u8* cuts = a.cuts ? a.cuts + row * a.width : nullptr;
  double distance = 0, duration = 0, waiting = 0, overload = 0, lateness = 0, overtime = 0;
  int vehicles = 0;
  if (!a.times) {
    // The same sums as below, with no branch for a CPU to mispredict.
    double departure = 0, load = 0;
    int breaches = 0;
    for (int j = 0, at = 0; j <= a.width; j++) {
      const int c = j < a.width ? tour[j] : 0, from = j < a.width && cuts && cuts[j] ? 0 : at;
      const int home = (at - from) * p.nodes, arc = from * p.nodes + c;
      distance += p.distance[home] + p.distance[arc];
      if (a.limits) {
        const double same_route = from != 0;  // a factor, where a choice would become a branch
        breaches += (at != from) & (departure + p.travel[home] > p.deadline[0]);
        departure = greater(departure * same_route, p.service[0]);
        const double start = greater(departure + p.travel[arc], p.ready[c]);
        load = load * same_route + p.demand[c];
        breaches += (start > p.deadline[c]) | (load > p.heaviest);
        departure = start + p.service[c];
      }
      vehicles += c && !from, at = c;
    }
    overload = breaches;
  }
  for (int j = 0; j < a.width && a.times;) {
    if (!tour[j]) {
      j++;
      continue;
    }
    SoftRoute route(p);
    do route.visit(p, tour[j++]);
    while (j < a.width && tour[j] && !(cuts && cuts[j]));
    route.visit(p, 0);
    distance += route.distance, duration += route.duration, waiting += route.waiting;
    overload += overload_of(p, route.load);
    lateness += route.lateness, overtime += route.overtime, vehicles++;
  }
  double* out = a.measures + 6 * row;
  out[0] = distance, out[1] = duration, out[2] = waiting;
  out[3] = overload, out[4] = lateness, out[5] = overtime;
  a.vehicles[row] = vehicles;
}

// An item is 32 plans.
DEVICE void price_plans(const PriceArgs& a, i64 item, int*) {
  strided(int(lesser(32LL, a.count - 32 * item)), [&](int k) { price_plan(a, 32 * item + k); });
}

KERNEL(price, PriceArgs, price_plans)
