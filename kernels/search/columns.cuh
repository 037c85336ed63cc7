// Column generation. It varies the pool's most promising routes, and keeps the variants whose
// reduced cost is low.
//
// A chain meets a route only as part of a whole good plan. This finds the routes that are good at
// the customers' prices, and leaves it to set partitioning to find them partners.
#pragma once
#include "prices.cuh"

inline constexpr double LEADERS_ROOM =
    0.25;  // The share of a pool held back for the leading plans' routes.
inline constexpr int LONGEST_REPLACED =
    2;  // So many stops in a row give way to one customer, or to none.
inline constexpr int MOST_VARIED = 2;  // New prices may make a route worth a second look.

// Finds variants of one route by their distance, the windows and the first load. Outside plain
// problems, the forward steps of all rules then confirm and price each variant.
template <class Rules>
struct Variants {
  const Pool& pool;
  const PoolScratch& memory;
  const ProblemView<Rules> p;
  const int route;
  const int* stops = pool.stops + pool.starts[route];
  const int size = pool.size(route);

  // The stops from `first` up to `end`, which give way.
  struct Stretch {
    int first;
    int end;
    u64 hash;          // Of the route without them.
    int room;          // Its spare capacity.
    i64 distance = 0;  // Of the arcs into, within and out of the stretch.
    i64 worth = 0;
  };

  DEVICE int stop(int index) const { return 0 <= index && index < size ? stops[index] : DEPOT; }

  // Pools each feasible variant that adds less than `bound` to the route's reduced cost. That is a
  // distance, and so is a customer's worth: its price, or -MISSING if it may not be inserted.
  DEVICE void generate(i64 bound) const {
    int spare = p.capacity;
    for (int k = 0; k < size; k++) spare -= p.demand[stops[k]];
    solo([&] {
      find_times();
      for (int k = 0; k < size; k++) {
        memory.own_worth[k] = memory.worth[stops[k]];
        memory.worth[stops[k]] = -MISSING;
      }
    });
    for (int first = 0; first <= size; first++) {
      for (Stretch stretch = {first, first, pool.hashes[route], spare};; stretch.end++) {
        const int after = stop(stretch.end);
        stretch.distance += distance(p, stop(stretch.end - 1), after);
        const i64 most = bound + stretch.distance - stretch.worth;
        replace(stretch, int(greater(-i64(MISSING), lesser(most, i64(MISSING)))));
        if (stretch.end == lesser(size, first + LONGEST_REPLACED)) break;
        stretch.worth += memory.own_worth[stretch.end];
        stretch.room += p.demand[after];
        stretch.hash -= Pool::hash_of(after);
      }
    }
    strided(size, [&](int k) { memory.worth[stops[k]] = memory.own_worth[k]; });
  }

 private:
  // These are the columns DEPART and DEADLINE of rules/route.cuh. Serial.
  DEVICE void find_times() const {
    memory.depart[0] = p.first_departure();
    for (int k = 0; k < size; k++)
      memory.depart[k + 1] =
          start_at(p, stop(k - 1), memory.depart[k], stops[k]) + p.service[stops[k]];
    memory.deadline[size] = p.last_arrival();
    for (int k = size - 1; k >= 0; k--) {
      const int leave = memory.deadline[k + 1] - travel(p, stops[k], stop(k + 1));
      memory.deadline[k] = lesser(p.due[stops[k]], leave - p.service[stops[k]]);
    }
  }

  // Tries no customer in the stretch's place, and then every customer, one to a lane. The new arcs
  // must be shorter than `most` plus the customer's worth.
  DEVICE void replace(const Stretch& stretch, int most) const {
    const int before = stop(stretch.first - 1);
    const int after = stop(stretch.end);
    const int depart = memory.depart[stretch.first];
    const int deadline = memory.deadline[stretch.end];
    const int kept = size - (stretch.end - stretch.first);
    if (kept && kept < size && distance(p, before, after) < most &&
        depart + travel(p, before, after) <= deadline)
      add(stretch, 0, distance(p, before, after));

    const int* distances_in = p.row_from(p.data.distance, before);
    const int* distances_out = p.row_to(p.data.distance, after);
    const int* travels_in = p.row_from(p.data.travel, before);
    const int* travels_out = p.row_to(p.data.travel, after);
    for (int first = 0; first < p.nodes; first += LANES) {
      const Ints earliest = greater(load(travels_in + first) + depart, load(p.ready + first));
      const Ints leave_by = deadline - load(travels_out + first);
      const Ints latest = lesser(leave_by - load(p.service + first), load(p.due + first));
      const Mask fits = both(le(earliest, latest), le(load(p.demand + first), splat(stretch.room)));
      const Ints lengths = load(distances_in + first) + load(distances_out + first);
      const Mask pays = gt(load(memory.worth + first) + most, lengths);
      for (u32 lanes = bits_of(both(fits, pays)); lanes; lanes &= lanes - 1) {
        const int customer = first + lowest_bit(lanes);
        add(stretch, customer, i64(distances_in[customer]) + distances_out[customer]);
      }
    }
  }

  // Pools the route with the customer, or with 0 with nothing, in the stretch's place.
  DEVICE void add(const Stretch& stretch, int customer, i64 new_distance) const {
    const int added = customer ? 1 : 0;
    const int count = size - (stretch.end - stretch.first) + added;
    auto new_stop = [&](int k) {
      if (k < stretch.first) return stops[k];
      return k < stretch.first + added ? customer : stops[k - added + stretch.end - stretch.first];
    };
    solo([&] {
      i64 cost = pool.costs[route] - stretch.distance + new_distance;
      if constexpr (!Rules::PLAIN) {
        for (int k = 0; k < count; k++) memory.variant[k] = new_stop(k);
        RouteEvaluator<Rules, int> evaluator{
            p, memory.variant, count, {memory.loads, memory.clocks}};
        if (evaluator.evaluate() != FEASIBLE) return;
        cost = i64(Costs<Rules>::of_route(p, evaluator.stats));
      }
      const u64 hash = stretch.hash + added * Pool::hash_of(customer);
      pool.add(hash, p.type_index, count, cost, LEADERS_ROOM, new_stop);
    });
  }
};

// `plan_distance` is the best plan's cost as a distance. Prices are shares of that, and so is
// `slack`. False if it found no new set of customers.
template <class Rules>
DEVICE bool generate_columns(const Pool& pool, i64 problem, double plan_distance, double slack,
                             const PoolScratch& memory) {
  const ProblemData<int>& data = memory.a.data;
  const int count = pool.state.count;
  reduce_costs(pool, pool.prices, memory);
  const i64* keys =
      sorted_keys(pool, memory, [&](int route) { return whole_reduced_cost(memory, route); });
  strided(data.stride, [&](int node) {
    const double limit = MISSING;
    const bool is_customer = node > 0 && node < data.sizes[problem];
    memory.worth[node] =
        is_customer ? int(greater(-limit, lesser(pool.prices[node] * plan_distance, limit)))
                    : -MISSING;
  });
  for (int k = 0; k < lesser(count, memory.a.routes_varied); k++) {
    const int route = route_of(keys[k]);
    if (pool.times_varied[route] >= MOST_VARIED) continue;
    put(pool.times_varied[route], pool.times_varied[route] + 1);
    const Variants<Rules> variants{pool, memory, {data, problem, pool.types[route]}, route};
    variants.generate(i64((slack - memory.reduced_costs[route]) * plan_distance));
  }
  return pool.state.count > count;
}
