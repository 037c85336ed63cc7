// Prices a plan that is already cut, in float64. A route ends at a zero or before a cut.
#pragma once
#include "soft.cuh"

// The sums over a plan's routes.
struct Price {
  double distance = 0;
  double duration = 0;
  double waiting = 0;
  double overload = 0;
  double lateness = 0;
  double overtime = 0;
  int vehicles = 0;

  DEVICE void add(const SoftProblem& p, const SoftRoute& route) {
    distance += route.distance;
    duration += route.duration;
    waiting += route.waiting;
    overload += overload_of(p, route.load);
    lateness += route.lateness;
    overtime += route.overtime;
    vehicles++;
  }

  DEVICE void divide_by(double unit) {
    distance /= unit;
    duration /= unit;
    waiting /= unit;
    overload /= unit;
    lateness /= unit;
    overtime /= unit;
  }

  DEVICE bool within_limits() const {
    return overload + lateness + overtime == 0 && distance < ENDLESS;
  }
};

// Finds every measure. `cuts` may be null, and then only zeros end routes.
DEVICE Price full_price(const SoftProblem& p, const int* tour, const u8* cuts, int width) {
  Price sum;
  int position = 0;
  while (position < width) {
    if (tour[position] == DEPOT) {
      position++;
      continue;
    }
    SoftRoute route(p);
    do {
      route.visit(p, tour[position]);
      position++;
    } while (position < width && tour[position] != DEPOT && !(cuts && cuts[position]));
    route.visit(p, DEPOT);
    sum.add(p, route);
  }
  return sum;
}

// Finds only the distance and the vehicles, for a tour without zeros. With `check_limits`, the
// overload is the number of violations of any limit.
//
// A CPU cannot predict where routes end, so this loop uses arithmetic on truth values where a
// choice would become a branch.
DEVICE Price quick_price(const SoftProblem& p, const int* tour, const u8* cuts, bool check_limits) {
  const int customers = p.nodes - 1;
  Price sum;
  double departure = 0;
  double load = 0;
  int violations = 0;
  int previous = DEPOT;
  for (int position = 0; position <= customers; position++) {
    const int stop = position < customers ? tour[position] : DEPOT;
    const int from = position < customers && cuts[position] ? DEPOT : previous;
    // This is the previous stop if its route ends there, and otherwise the depot, at no distance.
    const int returns_from = previous - from;
    const double homeward = p.distance(returns_from, DEPOT);
    const double arc = p.distance(from, stop);
    sum.distance += homeward + arc;
    if (check_limits) {
      const bool time_is_distance = p.travels == p.distances;
      const double drive_home = time_is_distance ? homeward : p.travel(previous, DEPOT);
      violations += (previous != from) & (departure + drive_home > p.deadline[DEPOT]);

      const double same_route = from != DEPOT;  // As a factor, it resets the time and the load.
      departure = greater(departure * same_route, p.service[DEPOT]);
      const double drive = time_is_distance ? arc : p.travel(from, stop);
      const double start = greater(departure + drive, p.ready[stop]);
      load = load * same_route + p.demand[stop];
      violations += (start > p.deadline[stop]) | (load > p.max_load);
      departure = start + p.service[stop];
    }
    sum.vehicles += stop != DEPOT && from == DEPOT;
    previous = stop;
  }
  sum.overload = violations;
  return sum;
}
