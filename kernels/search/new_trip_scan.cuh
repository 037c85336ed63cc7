// Tries a customer, or a shipment, on a trip of its own with one more reload. That trip can come
// first, or after any of the route's trips.
#pragma once
#include "../rules/filters.cuh"
#include "candidates.cuh"

template <class Rules>
struct NewTripScan {
  const ProblemView<Rules>& p;
  const Route& route;
  const Candidate& base;  // It has the slot and the type.
  CandidateList& found;
  const int customer;

  // Returns the least extra cost that any position promises.
  GPU_APART int scan() const {
    const int partner = Shipments<Rules>::partner(p, customer);
    for (int dimension = 0; dimension < p.dimensions(); dimension++)
      if (Loads<Rules>::demand(p, dimension, partner ? partner : customer) >
          p.capacity_in(dimension))
        return INT_TOP;
    const int driven = DrivenStops<Rules>::count(p);
    int least = INT_TOP;
    for (int position = driven; position <= route.size; position++)
      if (position == driven || route.next()[position] <= 0)
        least = lesser(least, try_at(position, partner));
    return least;
  }

 private:
  // A drive through the new stops, from one side of a position to the other.
  struct Drive {
    const ProblemView<Rules>& p;
    int at;
    int time;
    i64 length = 0;
    i64 driving = 0;
    i64 tolls = 0;
    int service = 0;

    DEVICE void go_to(int stop) {
      const int travel_time = travel(p, at, stop);
      length += distance(p, at, stop);
      driving += travel_time;
      tolls += Costs<Rules>::toll(p, at, stop);
      time = lesser(time, TOO_LATE<int>) + travel_time;
      at = stop;
    }

    DEVICE void serve(int stop) {
      const int work = Setups<Rules>::work(p, at, stop);
      go_to(stop);
      time = TimeWindows<Rules>::of_customer(p, stop).first_start(time) + work;
      service += work;
    }

    DEVICE void reload(int released) {
      go_to(RELOAD);
      time = greater(time, released) + p.type().reload_time;
    }
  };

  DEVICE int try_at(int position, int partner) const {
    const int released = ReleaseTimes<Rules>::of(p, customer);
    Drive drive{p, route.before(position), route.column(DEPART)[position]};
    if (position == 0)
      drive.time = greater(p.type().earliest_start, released) + p.type().loading_time;
    else
      drive.reload(released);
    drive.serve(customer);
    if (partner) drive.serve(partner);
    if (position == 0) drive.reload(released);
    drive.go_to(route.next()[position]);
    if (drive.time > route.column(DEADLINE)[position]) return INT_TOP;

    // Every lane gets the same detour, so that the rules' filters can price it.
    auto added = [](i64 amount, int old) { return splat(int(lesser(amount - old, i64(MISSING)))); };
    Insertion trip = {customer};
    trip.added.distance = added(drive.length, route.column(DISTANCE)[position]);
    trip.added.travel = added(drive.driving, TimeWindows<Rules>::travel_across(route, position));
    trip.added.toll = added(drive.tolls, route.column(TOLL)[position]);
    trip.added.work = splat(drive.service + p.type().reload_time);
    Mask fits = eq(lane(), splat(0));
    const Ints costs = Filters<Rules>::extra_cost(p, route, trip, splat(drive.service), fits);
    const int cost = reduce_min(select(fits, costs, splat(INT_TOP)));
    found.add(
        {base.slot, position, cost, base.type, position, position ? RELOAD_BEFORE : RELOAD_AFTER});
    return cost;
  }
};
