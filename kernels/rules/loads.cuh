// Capacity in each dimension.
//
// A trip runs from one loading to the next. Its deliveries are on board from its beginning, and its
// pickups until its end. A shipment is on board from its pickup to its delivery, also through a
// reload.
#pragma once
#include "route.cuh"

// The loads of one dimension on a vehicle's way.
template <class T>
struct Load {
  T delivered;  // On this trip, so far.
  T collected;  // Likewise.
  T shipped;    // The shipments on board.
  // The most that was on board on this trip. Each further delivery raises it, since that was on
  // board all along.
  T peak;
  T route_peak;
  // On the whole of this trip. It is known only for a break with a limit on the load, and for a
  // vehicle that has left the depot already.
  T to_deliver;

  DEVICE T on_board() const { return shipped + collected + to_deliver - delivered; }
};

template <class Rules, class T = int>
struct Loads {
  using Problem = ProblemView<Rules, T>;
  Few<Load<T>, Rules::DIMENSIONS> by_dimension;

  static DEVICE T demand(const Problem& p, int dimension, int customer) {
    return p.by_dimension(p.data.demands, dimension)[customer];
  }
  static DEVICE T pickup(const Problem& p, int dimension, int customer) {
    return p.data.pickups ? p.by_dimension(p.data.pickups, dimension)[customer] : 0;
  }
  static DEVICE bool is_shipped(const Problem& p, int customer) {
    return Rules::SHIPMENTS && p.data.is_shipped && p.by_node(p.data.is_shipped)[customer];
  }

  // ---- The forward step

  DEVICE Loads(const Problem& p, Load<T>* memory) : by_dimension{memory} {
    for (int dimension = 0; dimension < p.dimensions(); dimension++) by_dimension[dimension] = {};
  }

  DEVICE bool visit(const Problem& p, int customer) {
    bool fits = true;
    for (int dimension = 0; dimension < p.dimensions(); dimension++) {
      Load<T>& load = by_dimension[dimension];
      const T delivery = demand(p, dimension, customer);
      if (is_shipped(p, customer)) {
        load.shipped += pickup(p, dimension, customer) - delivery;
      } else {
        load.delivered += delivery;
        load.peak += delivery;
        if (p.data.pickups) load.collected += pickup(p, dimension, customer);
      }
      if (p.data.pickups)
        load.peak =
            greater(load.peak, Rules::SHIPMENTS ? load.shipped + load.collected : load.collected);
      fits &= load.peak <= p.capacity_in(dimension);
      if (Rules::DRIVEN_STOPS && p.data.loaded) fits &= load.on_board() <= p.capacity_in(dimension);
    }
    return fits;
  }

  DEVICE void reload(const Problem& p) {
    for (int dimension = 0; dimension < p.dimensions(); dimension++) {
      Load<T>& load = by_dimension[dimension];
      load = {0, 0, load.shipped, load.shipped, greater(load.route_peak, load.peak)};
    }
  }

  // The deliveries of the trip that begins with the first of `stops`.
  static DEVICE T trip_deliveries(const Problem& p, int dimension, const int* stops, int count) {
    Sum<T> sum = 0;
    for (int k = 0; k < count && stops[k] > 0; k++)
      if (!is_shipped(p, stops[k])) sum += demand(p, dimension, stops[k]);
    // Such a trip fails on its way, and until then this keeps the integers from overflowing.
    return sizeof(T) == sizeof(int) ? T(lesser(sum, Sum<T>(p.capacity_in(dimension)))) : T(sum);
  }

  DEVICE void look_ahead(const Problem& p, const int* stops, int count) {
    for (int dimension = 0; dimension < p.dimensions(); dimension++)
      by_dimension[dimension].to_deliver = trip_deliveries(p, dimension, stops, count);
  }

  // What a vehicle left the depot with takes up room, even if its stop is no longer on the route.
  DEVICE void count_loaded(const Problem& p) {
    for (int dimension = 0; dimension < p.dimensions(); dimension++) {
      T& to_deliver = by_dimension[dimension].to_deliver;
      to_deliver = greater(to_deliver, p.loaded_in(dimension));
    }
  }

  // ---- Columns

  // With deliveries alone and one trip, the load is greatest at the start wherever a customer goes.
  static DEVICE bool need_columns(const Problem& p) {
    return p.data.pickups || (Rules::RELOADS && p.data.distance.to_reload) ||
           (Rules::BREAKS && p.data.has_handover);
  }

  DEVICE void record_totals(const Problem& p, const Route& route) const {
    for (int dimension = 0; dimension < p.dimensions(); dimension++) {
      const Load<T>& load = by_dimension[dimension];
      route.load(dimension) = {load.delivered, load.collected, greater(load.route_peak, load.peak)};
    }
  }

  // Finds what is on board across each position, and the most on its trip up to there and from
  // there on.
  static DEVICE void find_peaks(const Problem& p, const Route& route, int dimension) {
    const int* stops = route.next();
    int* on_board = route.load_column(dimension, ON_BOARD);
    int* peak_before = route.load_column(dimension, PEAK_BEFORE);
    int* peak_after = route.load_column(dimension, PEAK_AFTER);
    int load = 0;
    int shipped = 0;
    int peak = 0;
    for (int position = 0; position <= route.size; position++) {
      const int stop = route.before(position);
      if (stop > 0) {
        const int gain = pickup(p, dimension, stop) - demand(p, dimension, stop);
        load += gain;
        if (is_shipped(p, stop)) shipped += gain;
        peak = greater(peak, load);
      } else if (Rules::RELOADS && route.stats().reloads) {
        load = shipped + trip_deliveries(p, dimension, stops + position, route.size - position);
        peak = load;
      } else {
        load = route.load(dimension).delivered;
        peak = load;
      }
      on_board[position] = load;
      peak_before[position] = peak;
    }
    for (int position = route.size; position >= 0; position--) {
      peak = stops[position] > 0 ? greater(peak, on_board[position]) : on_board[position];
      peak_after[position] = peak;
    }
  }

  // ---- The filter

  // The room for further deliveries in the first dimension, by which most routes are ruled out.
  static DEVICE int spare_capacity(const Problem& p, const Route& route) {
    if (Rules::RELOADS && p.type().max_reloads) return p.capacity;
    return p.capacity - route.load(0).delivered;
  }
  static DEVICE int capacity_needed(const Problem& p, int customer) {
    return is_shipped(p, customer) ? 0 : p.demand[customer];
  }

  // Whether p's type of vehicle could carry the route with the customer somewhere in it. With DEPOT
  // for the customer, whether it could carry the route as it is.
  static DEVICE bool could_carry(const Problem& p, const Route& route, int customer) {
    for (int dimension = 0; dimension < p.dimensions(); dimension++) {
      const RouteLoad& load = route.load(dimension);
      const int delivered = load.delivered + demand(p, dimension, customer);
      const int collected = load.collected + pickup(p, dimension, customer);
      if (greater(greater(delivered, collected), load.peak) > p.capacity_in(dimension))
        return false;
    }
    return true;
  }

  // For a shipment's pickup this asks only for room in the position itself.
  static DEVICE Mask filter(const Problem& p, const Route& route, int customer, int first,
                            Mask fits) {
    for (int dimension = 0; dimension < p.dimensions(); dimension++) {
      auto has_room = [&](LoadColumn column, int amount) {
        const Ints loads = load(route.load_column(dimension, column) + first);
        return le(loads, splat(p.capacity_in(dimension) - amount));
      };
      if (is_shipped(p, customer)) {
        fits = both(fits, has_room(ON_BOARD, pickup(p, dimension, customer)));
      } else {
        fits = both(fits, has_room(PEAK_BEFORE, demand(p, dimension, customer)));
        fits = both(fits, has_room(PEAK_AFTER, pickup(p, dimension, customer)));
      }
    }
    return fits;
  }
};
