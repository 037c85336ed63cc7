// Looks through one route for the positions of a shipment's pickup and delivery.
//
// A first pass tries the two stops next to each other, and notes what each would do alone in every
// position. A second pass takes each position of the pickup that could pay, and lets the lanes try
// the later positions for the delivery.
#pragma once
#include "arguments.cuh"
#include "scan.cuh"

template <class Rules>
struct ShipmentScan {
  const ProblemView<Rules>& p;
  const Route& route;
  const Candidate& base;  // It has the slot and the type.
  CandidateList& found;
  int* notes;
  const CustomerScan<Rules> pickup;
  const CustomerScan<Rules> delivery;
  int least = INT_TOP;  // The least extra cost that any positions promise.

  DEVICE int scan() {
    if (try_together()) try_apart();
    return least;
  }

 private:
  // The columns of `notes`. A stop's cost is that of its detour, or INT_TOP where it cannot go.
  enum Note {
    PICKUP_COST,
    PUSHED_START,  // The departures that the pickup forces on later positions, less their ENTER.
    DELIVERY_COST,
    DELIVERY_IN,
    DELIVERY_OUT,
    PICKUP_DETOUR,  // Each Detour takes four columns.
    DELIVERY_DETOUR = PICKUP_DETOUR + 4,
    NOTES = DELIVERY_DETOUR + 4
  };
  static_assert(NOTES == SHIPMENT_COLUMNS);

  DEVICE int* note(int which) const { return notes + which * route.width; }

  // A pair's cost is the sum of its two stops' costs, unless these rules need the detours.
  DEVICE bool needs_detours() const {
    return Duration<Rules>::matters(p) || p.data.has_max_distance || p.data.has_max_driving;
  }

  DEVICE void store_detour(Note which, int first, const Detour& added) const {
    store(note(which) + first, added.distance);
    store(note(which + 1) + first, added.travel);
    store(note(which + 2) + first, added.toll);
    store(note(which + 3) + first, added.work);
  }

  // The sum of the pickup's detour in one position and the delivery's in a vector of them.
  DEVICE Detour detour_of_pair(int pickup_position, int first) const {
    auto sum = [&](int field) {
      return shifted(load(note(DELIVERY_DETOUR + field) + first),
                     note(PICKUP_DETOUR + field)[pickup_position]);
    };
    return {sum(0), sum(1), sum(2), sum(3)};
  }

  DEVICE Ints cost_alone(const Insertion& insertion, Mask fits) const {
    const Ints cost = Costs<Rules>::of_detour(p, insertion.added, insertion.added.work);
    return select(fits, lesser(cost, splat(MISSING)), splat(INT_TOP));
  }

  DEVICE Candidate candidate(int pickup_position, int delivery_position, int cost) const {
    return {base.slot, pickup_position, cost, base.type, delivery_position};
  }

  // Returns whether each of the two stops fits somewhere alone.
  GPU_APART bool try_together() {
    const int direct_distance = distance(p, pickup.customer, delivery.customer);
    const int direct_travel = travel(p, pickup.customer, delivery.customer);
    const int direct_toll = Costs<Rules>::toll(p, pickup.customer, delivery.customer);
    const int unloading = Setups<Rules>::work(p, pickup.customer, delivery.customer);
    Ints cheapest = splat(INT_TOP);
    bool pickup_fits = false;
    bool delivery_fits = false;
    sync();
    for (int first = 0; first <= route.size; first += LANES) {
      const Mask open = Filters<Rules>::open_positions(p, route, pickup.customer, first);
      const Mask roomy = Filters<Rules>::with_room(p, route, pickup.customer, first, open);
      const Ints set_out = ReleaseTimes<Rules>::departures(p, route, pickup.customer, first);

      const auto pickup_legs = pickup.legs(route, first);
      const Insertion picked = pickup.insertion(route, first, pickup_legs, set_out);
      const Mask can_pick = Filters<Rules>::on_time(p, route, picked, picked.added.work, roomy);
      store(note(PICKUP_COST) + first, cost_alone(picked, can_pick));
      store(note(PUSHED_START) + first,
            picked.departure + picked.travel_out - route.lanes(LEAVE, first));
      pickup_fits |= some(can_pick);

      const auto delivery_legs = delivery.legs(route, first);
      const Insertion delivered = delivery.insertion(route, first, delivery_legs, set_out);
      const Mask can_deliver =
          Filters<Rules>::on_time(p, route, delivered, delivered.added.work, open);
      store(note(DELIVERY_COST) + first, cost_alone(delivered, can_deliver));
      store(note(DELIVERY_IN) + first, delivered.travel_in);
      store(note(DELIVERY_OUT) + first, delivered.travel_out);
      delivery_fits |= some(can_deliver);
      if (needs_detours()) {
        store_detour(PICKUP_DETOUR, first, picked.added);
        store_detour(DELIVERY_DETOUR, first, delivered.added);
      }

      // Together, the way out of the pickup gives way to the direct arc and the delivery's way out.
      auto extended = [](Ints added, const Sides& of_pickup, int direct, const Sides& of_delivery) {
        return shifted(added - of_pickup.out, of_delivery.out + direct);
      };
      Insertion pair = picked;
      pair.departure = delivery.departures(picked.departure + direct_travel, splat(unloading));
      pair.travel_out = delivered.travel_out;
      pair.added.distance = extended(picked.added.distance, pickup_legs.distance, direct_distance,
                                     delivery_legs.distance);
      pair.added.travel =
          extended(picked.added.travel, pickup_legs.travel, direct_travel, delivery_legs.travel);
      pair.added.toll =
          extended(picked.added.toll, pickup_legs.toll, direct_toll, delivery_legs.toll);
      pair.added.work += unloading;
      const Ints time_spent = lesser(pair.added.work + direct_travel, splat(TOO_LATE<int>));
      Mask fits = Filters<Rules>::on_time(p, route, pair, time_spent, roomy);
      Ints costs = Filters<Rules>::extra_cost(p, route, pair, pair.added.work, fits);
      costs =
          Filters<Rules>::with_lateness(p, route, pair, delivery.customer, splat(unloading), costs);
      cheapest = select(fits, lesser(cheapest, costs), cheapest);
      found.offer(fits, costs, [&](int lane_index, int cost) {
        return candidate(first + lane_index, first + lane_index, cost);
      });
    }
    sync();
    least = reduce_min(cheapest);
    return pickup_fits && delivery_fits;
  }

  DEVICE bool has_room_across(int position) const {
    for (int dimension = 0; dimension < p.dimensions(); dimension++) {
      const int room = p.capacity_in(dimension) - route.load_column(dimension, ON_BOARD)[position];
      if (Loads<Rules>::pickup(p, dimension, pickup.customer) > room) return false;
    }
    return true;
  }

  GPU_APART void try_apart() {
    // The last position that the load can stay on board for, and the least that a delivery costs up
    // to there.
    int last = route.size;
    int cheapest_delivery = INT_TOP;
    for (int position = route.size - 1; position >= 0; position--) {
      cheapest_delivery = lesser(cheapest_delivery, note(DELIVERY_COST)[position + 1]);
      if (!has_room_across(position + 1)) {
        last = position;
        cheapest_delivery = INT_TOP;
      }
      const int pickup_cost = note(PICKUP_COST)[position];
      if (pickup_cost == INT_TOP || cheapest_delivery == INT_TOP) continue;
      const int promised = pickup_cost + cheapest_delivery;
      least = lesser(least, promised);
      for (int first = (position + 1) / LANES * LANES; first <= last && promised < found.bound;
           first += LANES)
        try_deliveries(position, first, last);
    }
  }

  DEVICE void try_deliveries(int pickup_position, int first, int last) {
    const Ints positions = lane() + first;
    Ints costs = load(note(DELIVERY_COST) + first);
    Mask fits = both(gt(positions, splat(pickup_position)), le(positions, splat(last)));
    fits = both(fits, gt(splat(INT_TOP), costs));
    costs = shifted(costs, note(PICKUP_COST)[pickup_position]);

    Insertion pair = {delivery.customer, first};
    if (p.timed()) {
      const Ints pushed = route.lanes(ENTER, first) + note(PUSHED_START)[pickup_position];
      const Ints arrivals =
          greater(route.lanes(DEPART, first), pushed) + load(note(DELIVERY_IN) + first);
      pair.departure = delivery.departures(arrivals, delivery.work(route, first));
      pair.travel_out = load(note(DELIVERY_OUT) + first);
      fits = both(fits, TimeWindows<Rules>::leaves_rest_on_time(route, pair));
    }
    if (RideTimes<Rules>::are_limited(p)) {
      const Ints travel_in = load(note(DELIVERY_IN) + first);
      fits = both(fits, RideTimes<Rules>::filter_deliveries(p, route, pickup.customer,
                                                            pickup_position, first, travel_in));
    }
    if (needs_detours()) {
      pair.added = detour_of_pair(pickup_position, first);
      costs = Filters<Rules>::extra_cost(p, route, pair, pair.added.work, fits);
    }
    if (Lateness<Rules>::has_price(p)) {
      const Ints unloading = delivery.work(route, first);
      costs = Filters<Rules>::with_lateness(p, route, pair, delivery.customer, unloading, costs);
    }
    found.offer(fits, costs, [&](int lane_index, int cost) {
      return candidate(pickup_position, first + lane_index, cost);
    });
  }
};
