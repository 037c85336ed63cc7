// Looks through the positions of one route for a customer, a position to each lane.
#pragma once
#include "../rules/filters.cuh"

// The arcs between a customer and the two sides of each position.
struct Sides {
  Ints in;
  Ints out;
};

// What a scan knows at compile time of the matrices, to save look-ups.
enum class Matrices {
  ONE_SYMMETRIC,  // Distances are travel times, and the same in both directions.
  ONE,            // Distances are travel times.
  TWO,
  UNKNOWN  // The scan compares the arrays' addresses.
};

// `Table` tells how long a row is, which lets AVX-512 keep a short one in registers.
template <class Rules, Matrices MATRICES = Matrices::UNKNOWN, class Table = Chunks<0>>
struct CustomerScan {
  const ProblemView<Rules>& p;  // For the vehicle that would drive the route.
  const int customer;
  // The customer's rows of the matrices.
  const int* distances_out = p.distance + customer * p.stride;
  const int* distances_in = p.incoming(p.data.distance) + customer * p.stride;
  const int* travels_out = p.travel + customer * p.stride;
  const int* travels_in = p.incoming(p.data.travel) + customer * p.stride;
  const int ready = p.ready[customer];
  const int due = p.due[customer];
  const int service = p.service[customer];

  // The arcs of the customer in the positions from `first` on.
  struct Legs {
    Sides distance;
    Sides travel;
    Sides toll;
  };

  DEVICE Legs legs(const Route& route, int first) const {
    Legs found = {sides(p.data.distance, distances_out, distances_in, route, first)};
    if (p.timed()) {
      found.travel = travel_is_distance()
                         ? found.distance
                         : sides(p.data.travel, travels_out, travels_in, route, first);
    }
    if (Costs<Rules>::have_tolls(p)) {
      const Arcs<int>& tolls = p.data.toll;
      found.toll =
          sides(tolls, p.row_from(tolls, customer), p.row_to(tolls, customer), route, first);
    }
    return found;
  }

  DEVICE Ints work(const Route& route, int first) const {
    return Setups<Rules>::exist(p) ? Setups<Rules>::work_in(p, route, customer, first)
                                   : splat(service);
  }

  // When a vehicle that arrives at those times leaves the customer, or TOO_LATE.
  DEVICE Ints departures(Ints arrivals, Ints work_there) const {
    if (TimeWindows<Rules>::are_several(p))
      return TimeWindows<Rules>::of_customer(p, customer).first_starts(arrivals) + work_there;
    return Windows<int>{&ready, &due, 0, 1}.first_starts(arrivals) + work_there;
  }

  // The customer in the positions from `first` on, where the vehicle sets out at those times.
  DEVICE Insertion insertion(const Route& route, int first, const Legs& arcs, Ints set_out) const {
    Insertion found = {customer, first, arcs.travel.in, splat(0), arcs.travel.out};
    found.added.distance = arcs.distance.in + arcs.distance.out - route.lanes(DISTANCE, first);
    if (Costs<Rules>::have_tolls(p))
      found.added.toll = arcs.toll.in + arcs.toll.out - route.lanes(TOLL, first);
    if (!p.timed()) return found;
    found.added.work = work(route, first);
    found.departure = departures(set_out + arcs.travel.in, found.added.work);
    if constexpr (!Rules::PLAIN) {
      const Ints old_travel = route.lanes(LEAVE, first) - route.lanes(ENTER, first);
      found.added.travel = arcs.travel.in + arcs.travel.out - old_travel;
    }
    return found;
  }

  // Calls offer(first, fits, extra_costs) for each vector of positions. Returns the least extra
  // cost that each lane saw.
  template <class Offer>
  DEVICE Ints scan(const Route& route, Offer offer) const {
    Ints least = splat(INT_TOP);
    int first = 0;
    Ints distances_back = splat(distances_in[DEPOT]);
    Ints travels_back = splat(travels_in[DEPOT]);
    do {
      Mask fits = Filters<Rules>::open_positions(p, route, customer, first);
      fits = Filters<Rules>::with_room(p, route, customer, first, fits);
      // Where vehicles reload, most trips are full, and the look-ups are worth saving.
      if (Rules::RELOADS && !some(fits)) continue;
      const Ints set_out = ReleaseTimes<Rules>::departures(p, route, customer, first);
      const Legs arcs =
          Rules::PLAIN ? next_legs(route, first, distances_back, travels_back) : legs(route, first);
      const Insertion here = insertion(route, first, arcs, set_out);
      fits = Filters<Rules>::on_time(p, route, here, here.added.work, fits);
      Ints costs = Filters<Rules>::extra_cost(p, route, here, here.added.work, fits);
      costs = Filters<Rules>::with_lateness(p, route, here, customer, here.added.work, costs);
      offer(first, fits, costs);
      least = select(fits, lesser(least, costs), least);
    } while ((first += LANES) <= route.size);
    return least;
  }

 private:
  // The fast path of legs() for a plain route that is scanned from its start. The last two
  // arguments carry the arcs into the customer from one vector of positions to the next.
  DEVICE Legs next_legs(const Route& route, int first, Ints& distances_back,
                        Ints& travels_back) const {
    auto next_sides = [&](const int* outgoing, const int* incoming, Ints& back) {
      const Ints earlier = back;
      const Ints to_next = look_up(Table{}, outgoing, route.next() + first);
      back = MATRICES == Matrices::ONE_SYMMETRIC ? to_next
                                                 : look_up(Table{}, incoming, route.next() + first);
      return Sides{slide(earlier, back), to_next};
    };
    Legs found = {next_sides(distances_out, distances_in, distances_back)};
    if (p.timed())
      found.travel =
          travel_is_distance() ? found.distance : next_sides(travels_out, travels_in, travels_back);
    return found;
  }

  DEVICE bool travel_is_distance() const {
    if (MATRICES != Matrices::UNKNOWN) return MATRICES != Matrices::TWO;
    return travels_out == distances_out && p.data.travel.from_start == p.data.distance.from_start;
  }

  // The stop after one position is the stop before the next, so the arcs from the stops in NEXT are
  // those into the customer, once they slide up by a lane.
  DEVICE Sides sides(const Arcs<int>& arcs, const int* outgoing, const int* incoming,
                     const Route& route, int first) const {
    const int* next = route.next() + first;
    const bool symmetric =
        MATRICES == Matrices::UNKNOWN ? incoming == outgoing : MATRICES == Matrices::ONE_SYMMETRIC;
    Ints to_next = look_up(Table{}, outgoing, next);
    Ints from_next = symmetric ? to_next : look_up(Table{}, incoming, next);
    const int before = route.before(first);
    int from_before = incoming[before];
    if constexpr (!Rules::PLAIN) {
      to_next =
          select(eq(load(next), splat(DEPOT)), splat(p.by_type(arcs.to_end)[customer]), to_next);
      if (before == DEPOT) from_before = p.by_type(arcs.from_start)[customer];
    }
    if (Reloads<Rules>::exist(p)) {
      const Mask reload = eq(load(next), splat(RELOAD));
      const int from_reload = p.by_type(arcs.from_reload)[customer];
      to_next = select(reload, splat(p.by_type(arcs.to_reload)[customer]), to_next);
      from_next = select(reload, splat(from_reload), from_next);
      if (before == RELOAD) from_before = from_reload;
    }
    return {slide(splat(from_before), from_next), to_next};
  }
};
