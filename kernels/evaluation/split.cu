// Split: the cheapest cut of a giant tour into feasible routes (Beasley, 1983; Prins, 2004).
//
// The lanes hold the routes that are still open, one for each position at which a route may begin,
// and all of them append the same customer.
#include "split_limited.cuh"

struct SplitArgs {
  ProblemData<int> data;
  Owners owners;
  Cutting work;
  int greedy;
};

DEVICE int grain(const SplitArgs& a) { return 4000 / a.data.nodes + 1; }

struct SplitScratch : Arena<SplitArgs> {
  // The next three describe the open routes, by the position at which each begins.
  // The cost up to its first customer, less the length of the tour to there. That makes routes
  // comparable without ever updating their costs.
  i64* opening_costs = take<i64>(a.data.stride);
  // When service starts at its latest customer, or MISSING once the route is infeasible.
  int* start_times = take(a.data.stride);
  int* loads = take(a.data.stride);

  // By position, where the best route that ends with that customer begins.
  int* predecessors = take(a.data.stride);

  i64* limited_labels = take<i64>(limited_label_count(a.data, a.work));
  int* limited_predecessors = take(limited_label_count(a.data, a.work));
};

struct Cut {
  i64 length;  // NEVER if the tour has no feasible cut.
  int vehicles;
};

// The paper's cut: a route takes customers while it can, and then ends at the last of them from
// which it can get home in time.
DEVICE Cut greedy_cut(const PlainProblem& p, const int* tour, u8* cuts) {
  const int customers = p.nodes - 1;
  Cut cut = {0, 0};
  int first = 0;
  while (first < customers) {
    int last_end = first;
    i64 last_length = 0;
    each_route_from(p, tour, first, [&](int end, i64 length) {
      last_end = end;
      last_length = length;
    });
    if (last_end == first) return {NEVER, 0};
    if (cuts) put(cuts[first], 1);
    cut.length += last_length;
    cut.vehicles++;
    first = last_end;
  }
  return cut;
}

// The cheapest open route that can end at some customer, and the vector of routes that holds it.
struct CheapestRoute {
  i64 opening_cost = NEVER;
  int base = 0;        // The position of the vector's first lane.
  u32 candidates = 0;  // A bit for each lane whose route can end there.

  // Returns the position at which it begins. Ties go to the earliest.
  DEVICE int first_position(const i64* opening_costs) const {
    u32 left = candidates;
    while (opening_costs[base + lowest_bit(left)] != opening_cost) left &= left - 1;
    return base + lowest_bit(left);
  }
};

// Follows the predecessors back from the end of the tour, and returns the number of routes.
DEVICE int trace_routes(const int* predecessors, int customers, u8* cuts) {
  int vehicles = 0;
  for (int end = customers; end > 0; vehicles++) {
    end = predecessors[end - 1];
    if (cuts) put(cuts[end], 1);
  }
  return vehicles;
}

DEVICE Cut optimal_cut(const PlainProblem& p, const int* tour, u8* cuts, CostWeights weights,
                       const SplitScratch& memory) {
  const int customers = p.nodes - 1;
  i64* opening_costs = memory.opening_costs;
  int* start_times = memory.start_times;
  int* loads = memory.loads;

  i64 label = 0;   // The least cost of serving the customers so far.
  i64 driven = 0;  // The cost of the tour's own arcs so far.
  int oldest = 0;  // No route that begins before this position is still feasible.
  int previous = DEPOT;
  for (int position = 0; position < customers; position++) {
    const int customer = tour[position];
    const int lag = p.service[previous] + travel(p, previous, customer);
    const int last_start = last_start_before_home(p, customer);
    driven += distance(p, previous, customer) * weights.per_distance;

    // A new route can begin here if the customers before can be served.
    int direct_arrival = MISSING;
    i64 opening_cost = NEVER;
    if (label != NEVER) {
      direct_arrival = p.service[DEPOT] + travel(p, DEPOT, customer);
      opening_cost = label - driven + distance(p, DEPOT, customer) * weights.per_distance;
    }
    put(opening_costs[position], opening_cost);

    // Every open route appends the customer.
    CheapestRoute best;
    for (int base = oldest; base <= position; base += LANES) {
      const Ints first = lane() + base;
      const Mask is_older = gt(splat(position), first);
      const Ints arrival =
          select(is_older, load(start_times + base), splat(direct_arrival - lag)) + lag;
      const Ints start = greater(arrival, splat(p.ready[customer]));
      const Ints new_load = select(is_older, load(loads + base), splat(0)) + p.demand[customer];
      const Mask fits = both(le(start, splat(p.due[customer])), le(new_load, splat(p.capacity)));
      const Mask feasible = both(fits, le(first, splat(position)));
      store(start_times + base, select(feasible, start, splat(MISSING)));
      store(loads + base, select(feasible, new_load, splat(0)));
      if (base == oldest && base + LANES <= position + 1 && !some(feasible)) oldest += LANES;

      const u32 can_end = bits_of(both(feasible, le(start, splat(last_start))));
      const i64 least = least_of(opening_costs + base, can_end);
      if (least < best.opening_cost) best = {least, base, can_end};
    }

    label = NEVER;
    if (best.opening_cost != NEVER) {
      label = best.opening_cost + driven + weights.cost_of(distance(p, customer, DEPOT), 1);
      put(memory.predecessors[position], best.first_position(opening_costs));
    }
    previous = customer;
  }
  if (label == NEVER) return {NEVER, 0};

  const int vehicles = trace_routes(memory.predecessors, customers, cuts);
  return {(label - vehicles * weights.per_vehicle) / weights.per_distance, vehicles};
}

// An item is a tour.
DEVICE void split_tour(const SplitArgs& a, i64 item, int* scratch) {
  const SplitScratch memory{{a, scratch}};
  const Cutting& work = a.work;
  const i64 problem = owner_of(a.owners, item);
  const PlainProblem p(a.data, problem);
  const CostWeights weights = weights_of(work, problem);
  const int width = a.data.nodes - 1;
  const int* tour = work.tours + item * width;
  u8* cuts = work.cuts ? work.cuts + item * width : nullptr;
  auto clear_cuts = [&] {
    if (cuts) strided(width, [&](int j) { cuts[j] = 0; });
  };

  clear_cuts();
  const Cut cut =
      a.greedy ? greedy_cut(p, tour, cuts) : optimal_cut(p, tour, cuts, weights, memory);
  if (cut.length == NEVER) clear_cuts();
  solo([&] {
    work.length[item] = cut.length;
    work.vehicles[item] = cut.vehicles;
    work.cost[item] = cut.length == NEVER ? NEVER : weights.cost_of(cut.length, cut.vehicles);
  });
  enforce_route_limit(a.data, work, item, problem, memory.limited_labels,
                      memory.limited_predecessors);
}

KERNEL(split, SplitArgs, SplitScratch, split_tour)
