// Set partitioning by neighbourhoods. It frees a few of a plan's routes, and covers their customers
// anew with pooled routes, by branch and bound.
//
// A set of the routes that fit a neighbourhood is 1,024 bits, which is a word to each lane of a
// warp.
#include "pool.cuh"

inline constexpr int SET_WORDS = 32;
inline constexpr int MOST_FITTING = 32 * SET_WORDS;
inline constexpr int DEEPEST = 24;       // The most routes in a cover of one neighbourhood.
inline constexpr int MOST_NODES = 6000;  // A neighbourhood whose search needs more is too large.

// An item is one leader of one problem. Its row in `best` gets the cover found, if that is cheaper.
struct PartitionArgs {
  ProblemData<int> data;
  Pools pools;
  Plans best;
  const SearchParams* params;  // [problems]
  u64 key;
  int leaders;
  int work;  // In nodes of the search tree.
};

// Here a pooled route goes by its rank.
struct PartitionScratch : Arena<PartitionArgs> {
  int* cover = take(a.data.stride);  // The route that serves each customer, or -1.
  int* idle = take(a.data.types);    // By type, with the vehicles of the freed routes.
  int* freed = take(a.data.stride);
  int* outside = take(a.data.stride);  // The customers that are not free, as bits.
  // The routes that serve only free customers. A set has a bit for each of them.
  int* fitting = take(MOST_FITTING);
  int* fitting_per_stop = take(MOST_FITTING);     // Their reduced costs per stop.
  int* serving = take(SET_WORDS * a.data.nodes);  // By customer, the set of those that serve it.
  // By depth in the search tree.
  const int depths = DEEPEST + 1;
  int* possible = take(SET_WORDS * depths);  // The set of routes that overlap none taken so far.
  int* untried = take(SET_WORDS * depths);   // Those of the branches that are left.
  int* uncovered = take(a.data.stride * depths);
  int* uncovered_count = take(depths);
  int* cost = take(depths);  // The reduced cost of the routes taken so far.
  int* taken = take(depths);
};

struct Partitioner : PartitionScratch {
  const Pool pool;
  const StoredPlan plan;
  const i64 problem;
  const int nodes;
  const int stride;
  const int max_routes;
  const Draws draws;
  i64 drawn = 0;
  i64 prizes_given_up = 0;
  int route_count;
  int freed_count = 0;
  int words = 0;  // Of the sets that are in use.

  DEVICE Partitioner(const PartitionArgs& args, i64 problem_index, int leader, int* scratch)
      : PartitionScratch{{args, scratch}},
        pool(a.data, a.pools, problem_index),
        plan(a.best, leader),
        problem(problem_index),
        nodes(a.data.sizes[problem]),
        stride(a.data.stride),
        max_routes(int(a.params[problem].max_routes)),
        draws(a.key, leader),
        route_count(int(plan.outcome.routes)) {
    if (plan.route_costs) prizes_given_up = plan.outcome.cost;
    for (int first = 0, last; first < nodes - 1; first = last) {
      last = plan.end_of(first, nodes - 1);
      int rank = -1;
      if (plan.marks[first] != UNASSIGNED) {
        rank = pool.ranks[pool.entry(
            Pool::hash_of(plan.tour + first, last - first, plan.type_at(first)))];
        if (plan.route_costs) prizes_given_up -= plan.route_costs[plan.tour[first]];
      }
      strided(last - first, [&](int k) { cover[plan.tour[first + k]] = rank; });
    }
  }

  // Where a route's customers are in pool.stops.
  DEVICE int begin(int rank) const { return pool.starts[pool.routes[rank]]; }
  DEVICE int end(int rank) const { return pool.starts[pool.routes[rank] + 1]; }
  DEVICE int type_of(int rank) const { return pool.types[pool.routes[rank]]; }
  DEVICE i64 cost_of(int rank) const { return pool.costs[pool.routes[rank]]; }

  DEVICE bool begins_route(int customer) const {
    return cover[customer] >= 0 && pool.stops[begin(cover[customer])] == customer;
  }
  DEVICE bool is_free(int customer) const { return !(outside[customer / 32] >> customer % 32 & 1); }
  // With one type, the limit on routes already keeps to its count.
  DEVICE bool counts_vehicles() const { return a.data.types > 1; }

  // ---- Choosing a neighbourhood

  DEVICE void free_route(int rank) {
    solo([&] {
      freed[freed_count] = rank;
      for (int k = begin(rank); k < end(rank); k++) {
        const int customer = pool.stops[k];
        uncovered[uncovered_count[0]++] = customer;
        outside[customer / 32] ^= int(1u << customer % 32);
      }
    });
    freed_count++;
  }

  // Frees up to `count` routes that promising pooled ones link together.
  DEVICE void free_linked_routes(int count) {
    strided(stride / 32, [&](int word) { outside[word] = -1; });
    put(uncovered_count[0], 0);
    freed_count = 0;
    int seed = 1 + draws.below(drawn++, nodes - 1);
    while (cover[seed] < 0) seed = 1 + seed % (nodes - 1);
    free_route(cover[seed]);
    for (int tries = 0; freed_count < count && tries < 40 * count; tries++) {
      const int link = draws.below(drawn++, lesser(pool.state.count, 3 * nodes + 8 * tries));
      const int first = begin(link);
      const int last = end(link);
      bool touches = false;
      for (int k = first; k < last; k++) touches |= is_free(pool.stops[k]);
      for (int k = first; touches && k < last && freed_count < count; k++) {
        const int customer = pool.stops[k];
        if (!is_free(customer) && cover[customer] >= 0) free_route(cover[customer]);
      }
    }
    if (counts_vehicles()) count_idle_vehicles();
  }

  DEVICE void count_idle_vehicles() const {
    strided(a.data.types,
            [&](int type) { idle[type] = a.data.vehicle_counts[problem * a.data.types + type]; });
    solo([&] {
      for (int customer = 1; customer < nodes; customer++)
        if (begins_route(customer) && !is_free(customer)) idle[type_of(cover[customer])]--;
    });
  }

  // Lists the most promising routes that serve only free customers. False if there were more.
  DEVICE bool list_fitting_routes() {
    int count = 0;
    for (int first = 0; first < pool.state.count && count < MOST_FITTING; first += LANES) {
      Ints strangers = splat(0);
      for (int word = 0; word < stride / 32; word++)
        strangers |= load(pool.members + word * pool.padded + first) & outside[word];
      for (u32 lanes = bits_of(eq(strangers, splat(0))); lanes && count < MOST_FITTING;
           lanes &= lanes - 1) {
        if (leader()) fitting[count] = first + lowest_bit(lanes);
        count++;
      }
    }
    words = (count + 31) / 32;
    for (int k = 0; k < uncovered_count[0]; k++)
      strided(SET_WORDS, [&](int word) { serving[uncovered[k] * SET_WORDS + word] = 0; });
    // A lane has one word of every set to itself.
    strided(SET_WORDS, [&](int word) {
      possible[word] = -1;
      for (int route = 32 * word; route < lesser(count, 32 * word + 32); route++) {
        fitting_per_stop[route] = pool.reduced_per_stop[fitting[route]];
        for (int k = begin(fitting[route]); k < end(fitting[route]); k++)
          serving[pool.stops[k] * SET_WORDS + word] |= int(1u << route % 32);
      }
    });
    return count < MOST_FITTING;
  }

  // ---- Branch and bound

  // Bit w tells whether word w of the two sets has a route in common.
  DEVICE u32 common_words(const int* set, const int* other) const {
    u32 bits = 0;
    for (int first = 0; first < words; first += LANES)
      bits |= bits_of(ne(load(set + first) & load(other + first), splat(0))) << first;
    return bits;
  }

  // Readies a node to branch on the customer with the fewest routes. False if it cannot cost less
  // than `bound`, where each customer pays the least per stop of any route that could serve it.
  DEVICE bool branch(int depth, i64 bound) {
    const int* routes = possible + depth * SET_WORDS;
    const int* customers = uncovered + depth * stride;
    int scarcest = 0;
    int fewest = INT_TOP;
    i64 least_cost = cost[depth];
    for (int k = 0; k < uncovered_count[depth]; k++) {
      const int* own = serving + customers[k] * SET_WORDS;
      const u32 common = common_words(routes, own);
      if (!common) return false;
      const int word = lowest_bit(common);
      const u32 first_routes = routes[word] & own[word];
      least_cost += fitting_per_stop[32 * word + lowest_bit(first_routes)];
      // Counting words is nearly as telling as counting routes.
      const int choices = count_bits(common) + count_bits(first_routes);
      if (choices < fewest) {
        fewest = choices;
        scarcest = customers[k];
      }
    }
    if (least_cost >= bound) return false;
    for (int first = 0; first < words; first += LANES)
      store(untried + depth * SET_WORDS + first,
            load(routes + first) & load(serving + scarcest * SET_WORDS + first));
    sync();
    return true;
  }

  // Whether a vehicle is left for a route, after those taken down to that depth.
  DEVICE bool has_vehicle(int rank, int depth) const {
    int left = idle[type_of(rank)];
    for (int above = 0; above < depth; above++) left -= type_of(taken[above]) == type_of(rank);
    return left > 0;
  }

  // Makes the node below `depth` in which that fitting route is taken.
  DEVICE void descend(int depth, int route) {
    const int rank = fitting[route];
    const int first_stop = begin(rank);
    const int last_stop = end(rank);
    for (int first = 0; first < words; first += LANES) {
      Ints routes = load(possible + depth * SET_WORDS + first);
      for (int k = first_stop; k < last_stop; k++)
        routes &= ~load(serving + pool.stops[k] * SET_WORDS + first);
      store(possible + (depth + 1) * SET_WORDS + first, routes);
    }
    solo([&] {
      const int* customers = uncovered + depth * stride;
      int* left = uncovered + (depth + 1) * stride;
      int count = 0;
      for (int k = 0, all = uncovered_count[depth]; k < all; k++) {
        const int customer = customers[k];
        left[count] = customer;
        count += !(serving[customer * SET_WORDS + route / 32] >> route % 32 & 1);
      }
      uncovered_count[depth + 1] = count;
      taken[depth] = rank;
      cost[depth + 1] = cost[depth] + pool.reduced_costs[rank];
    });
  }

  // Searches depth first, and adopts the cheapest cover that it meets. Returns the nodes visited.
  DEVICE int search() {
    const int other_routes = route_count - freed_count;
    const int deepest = lesser(DEEPEST, max_routes - other_routes);
    i64 bound = 0;
    for (int k = 0; k < freed_count; k++) bound += pool.reduced_costs[freed[k]];
    put(cost[0], 0);
    int visited = 0;
    int depth = deepest > 0 && branch(0, bound) ? 0 : -1;
    while (depth >= 0 && visited < MOST_NODES) {
      int* choices = untried + depth * SET_WORDS;
      const u32 words_left = common_words(choices, choices);
      if (!words_left) {
        depth--;
        continue;
      }
      const int word = lowest_bit(words_left);
      const u32 routes = choices[word];
      const int route = 32 * word + lowest_bit(routes);
      put(choices[word], routes & (routes - 1));
      visited++;
      if (counts_vehicles() && !has_vehicle(fitting[route], depth)) continue;
      descend(depth, route);
      if (uncovered_count[depth + 1]) {
        if (depth + 1 < deepest && branch(depth + 1, bound)) depth++;
      } else if (cost[depth + 1] < bound) {
        bound = cost[depth + 1];
        route_count = other_routes + depth + 1;
        strided(depth + 1, [&](int above) {
          for (int k = begin(taken[above]); k < end(taken[above]); k++)
            cover[pool.stops[k]] = taken[above];
        });
      }
    }
    return visited;
  }

  // ---- The result

  // Serial.
  DEVICE void write_if_better(i64 vehicle_cost) const {
    Outcome outcome = plan.outcome;
    outcome.cost = prizes_given_up;
    outcome.routes = outcome.longest = 0;
    for (int customer = 1; customer < nodes; customer++) {
      if (!begins_route(customer)) continue;
      outcome.routes++;
      outcome.cost += cost_of(cover[customer]);
      outcome.longest =
          greater(outcome.longest, i64(end(cover[customer]) - begin(cover[customer])));
    }
    if (!beats(outcome, plan.outcome, vehicle_cost)) return;
    plan.outcome = outcome;
    for (int customer = 1, index = 0; customer < nodes; customer++) {
      const int partner = a.data.partners ? a.data.partners[problem * stride + customer] : 0;
      if (cover[customer] < 0 && partner >= 0) plan.write_unassigned(customer, partner, index);
      if (begins_route(customer)) write_route(cover[customer], index);
    }
  }

  DEVICE void write_route(int rank, int& index) const {
    const int first_customer = pool.stops[begin(rank)];
    for (int k = begin(rank); k < end(rank); k++) {
      plan.tour[index] = pool.stops[k];
      plan.marks[index++] = k == begin(rank) ? FIRST : 0;
      if (pool.after_reload) plan.after_reload[pool.stops[k]] = pool.after_reload[k];
    }
    if (!plan.vehicle_types) return;
    plan.vehicle_types[first_customer] = type_of(rank);
    plan.route_costs[first_customer] = cost_of(rank);
  }
};

// Neighbourhoods grow while they can be searched to the end, and shrink when they cannot.
DEVICE void repartition(const PartitionArgs& a, i64 item, int* scratch) {
  const i64 problem = item / a.leaders;
  const int leader = a.pools.leaders[problem * a.pools.most_leaders + item % a.leaders];
  if (leader < 0) return;
  Partitioner partitioner(a, problem, leader, scratch);
  for (int work = 0, routes = 4; work < a.work;) {
    partitioner.free_linked_routes(routes);
    const bool lists_all = partitioner.list_fitting_routes();
    const bool frees_all = partitioner.freed_count == partitioner.route_count;
    const int visited = partitioner.search();
    const bool finished = visited < MOST_NODES;
    if (lists_all && frees_all && finished) break;
    // Setting up a neighbourhood takes about as long as so many nodes.
    work += visited + 50 + 8 * partitioner.words;
    routes = finished ? lesser(routes + 1, DEEPEST) : greater(routes - 1, 2);
  }
  solo([&] { partitioner.write_if_better(a.params[problem].vehicle_cost); });
}

KERNEL(partition, PartitionArgs, PartitionScratch, repartition)
