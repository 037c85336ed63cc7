// Prices a plan that is already cut, in float64. A route ends at a zero or before a cut.
#pragma once
#include "soft.cuh"

struct Price {
  double distance = 0, duration = 0, waiting = 0, overload = 0, lateness = 0, overtime = 0;
  int vehicles = 0;

  DEVICE bool within_limits() const {
    return overload + lateness + overtime == 0 && distance < ENDLESS;
  }
};

DEVICE Price full_price(const SoftProblem& p, const int* tour, const u8* cuts, int width) {
  Price sum;
  for (int j = 0; j < width;) {
    if (!tour[j]) {
      j++;
      continue;
    }
    SoftRoute route(p);
    do route.visit(p, tour[j++]);
    while (j < width && tour[j] && !(cuts && cuts[j]));
    route.visit(p, 0);
    sum.distance += route.distance, sum.duration += route.duration, sum.waiting += route.waiting;
    sum.overload += overload_of(p, route.load);
    sum.lateness += route.lateness, sum.overtime += route.overtime, sum.vehicles++;
  }
  return sum;
}

// The distance of a permutation, with no branch for a CPU to mispredict. With `limits`, the
// overload counts the breaches of all limits.
DEVICE Price quick_price(const SoftProblem& p, const int* tour, const u8* cuts, bool limits) {
  Price sum;
  double departure = 0, load = 0;
  int breaches = 0;
  for (int j = 0, at = 0, n = p.nodes - 1; j <= n; j++) {
    const int c = j < n ? tour[j] : 0, from = j < n && cuts[j] ? 0 : at;
    const double home = p.distance(at - from, 0), arc = p.distance(from, c);
    sum.distance += home + arc;
    if (limits) {
      const bool same = p.travels == p.distances;
      const double same_route = from != 0;  // a factor, where a choice would become a branch
      breaches += (at != from) & (departure + (same ? home : p.travel(at, 0)) > p.deadline[0]);
      departure = greater(departure * same_route, p.service[0]);
      const double start = greater(departure + (same ? arc : p.travel(from, c)), p.ready[c]);
      load = load * same_route + p.demand[c];
      breaches += (start > p.deadline[c]) | (load > p.heaviest);
      departure = start + p.service[c];
    }
    sum.vehicles += c && !from, at = c;
  }
  sum.overload = breaches;
  return sum;
}
