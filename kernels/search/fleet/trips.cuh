// A fleet's plan whose routes can be driven stop by stop, as in ../../evaluation/trip.cuh.
#pragma once
#include "../../lanes/random.cuh"
#include "packing.cuh"
#include "plan.cuh"

// Fills in the summary and the columns of a route whose stops are written. False if it breaks a
// rule. Serial.
APART bool settle_trip(const Fleet<int>& fleet, int problem, int number, const Places route) {
  const Fleet<int> f = fleet;  // a copy, which no store can change
  Trip<int> trip(Kind<int>(f, problem, number), route.loads());
  auto drive = [&](int k, const Leg<int>& leg) {
    route.arc()[k] = leg.length;
    if (f.timed) trip.windows.note(route, k, leg);
    if (f.durations) trip.duration.note(route, k);
    return trip.drive(leg);
  };
  for (int k = 0; k < route.size; k++)
    if (!drive(k, trip.leg_to(route.next()[k]))) return false;
  if (!drive(route.size, trip.leg_home())) return false;
  for (int k = route.size; k == route.size || k % LANES; k++) route.next()[k] = 0;
  if (f.timed) Windows<int>::look_back(trip.kind, route);
  if (f.durations) Duration<int>::look_back(trip.kind, route);
  if (f.pickups) Loads<int>::look_back(trip.kind, route);
  route.summary() = {trip.length,         i64(trip.cost()),          number,
                     trip.duration.total, trip.backhauls.deliveries, burden_of(trip)};
  return true;
}

struct TripPlan : FleetPlan<TripPlan> {
  using FleetPlan::FleetPlan;

  DEVICE bool settle(int number, const Places& route) const {
    return settle_trip(f, problem, number, route);
  }

  // Whether the customer is inserted on its own account, and not along with another.
  DEVICE bool leads(int) const { return true; }
  // The stops at the beginning of a route that must stay.
  DEVICE int driven(int) const { return 0; }
  // Further edits, after a ruin and after the reinsertions.
  DEVICE void shake(Stream&) {}
  DEVICE void tidy() {}

  // What the route would cost with that kind: exact within a family, and otherwise a guess that
  // allows for other ends only.
  DEVICE i64 cost_with(const Kind<int>& kind, const Places& route) const {
    const i64 between = route.summary().length - route.arc()[0] - route.arc()[route.size];
    const i64 ends =
        kind.own(LENGTH_OUT)[route.next()[0]] + kind.own(LENGTH_HOME)[route.next()[route.size - 1]];
    return i64(kind.cost(double(between + ends), route.summary().duration));
  }

  DEVICE bool insert(int c, int r, int place, int number) {
    const int* old = stops(r);
    return edit(r, number, size[r] + 1,
                [&](int k) { return k == place ? c : old[k - (k > place)]; });
  }

  // Removes the stops between two places, and adds them to a list. If the rest then breaks a rule,
  // more go. Returns the gap's place.
  DEVICE int cut(int r, int from, int to, int* list, int& count) {
    const int *old = stops(r), had = size[r], number = kind_of(r);
    auto stop = [&](int k) { return old[k < from ? k : k + to - from]; };
    while (!write(draft, number, had - (to - from), stop)) to < had ? to++ : from--;
    strided(to - from, [&](int k) { list[count + k] = old[from + k]; });
    count += to - from;
    install(r, had - (to - from));
    return from;
  }

  // Writes the draft, without its last stops if they break a rule. Returns how many it has.
  DEVICE int read_route(const Row&, const int* given, int count, int number) const {
    count = lesser(count, longest);
    while (!write(draft, number, count, [&](int k) { return given[k]; })) count--;
    return count;
  }

  DEVICE void write_row(const Row& row) const { write_rest(row, write_routes(row)); }
};
