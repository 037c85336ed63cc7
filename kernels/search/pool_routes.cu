// Adds the routes of a problem's chains to its pool. Before a recombination it also names the
// leading chains, prices the customers, and ranks the routes by reduced cost.
//
// Any prices give set partitioning the same optimum. Better ones let the search reach it sooner.
#include "pool.cuh"
#include "ranking.cuh"

constexpr int PLAN_COST = 1 << 24;  // in the units of a reduced cost

struct PoolRoutesArgs {
  Stack s;
  Pools pools;
  Plans now;
  Plans met;
  const i64* orders;       // [problems, 5]
  const i64* route_costs;  // [problems] what a route costs beside its length
  int leaders;             // 0 only to add routes
  int steps;               // of the subgradient method
};

struct PoolScratch : Arena<PoolRoutesArgs> {
  const int chains = a.met.rows / a.s.problems;
  int *rows = take(chains), *spare_rows = take(chains);
  i64 *keys = take<i64>(a.pools.most_routes), *spare_keys = take<i64>(a.pools.most_routes);
  double *costs = take<double>(a.pools.most_routes), *net = take<double>(a.pools.most_routes);
  double *slope = take<double>(a.s.stride), *trial = take<double>(a.s.stride);
  int* visits = take(a.s.stride);
};

// Keeps the routes that ranked best, up to a third of the pool, and indexes those anew.
DEVICE void prune(const Pool& pool) {
  strided(2 * pool.most_routes, [&](int k) { pool.table[k] = -1; });
  solo([&] {
    int kept = 0, count = 0, used = 0;
    for (int stops = 0;
         kept < lesser(pool.ranked, pool.most_routes / 3) && stops < pool.most_stops / 3;)
      stops += pool.size(pool.route_at[kept++]);
    for (int r = 0; r < pool.count; r++) {
      if (r < pool.ranked && pool.rank_of[r] >= kept) continue;
      const int first = pool.starts[r], end = pool.starts[r + 1];
      pool.starts[count] = used, pool.lengths[count] = pool.lengths[r];
      for (int k = first; k < end; k++) pool.stops[used++] = pool.stops[k];
      pool.sets[count] = pool.sets[r], pool.entry(pool.sets[r]) = count, count++;
    }
    pool.starts[count] = used, pool.count = count, pool.ranked = 0;
  });
}

// Serial. False if the pool, less `reserve` of it, had no room for all the routes.
DEVICE bool add_routes(const Pool& pool, const Problem& p, const Row& row, double reserve) {
  for (int first = 0, end; first < p.nodes - 1; first = end) {
    end = row.end_of(first, p.nodes - 1);
    if (row.marks[first] == ABSENT) continue;
    const int *route = row.tour + first, size = end - first;
    const u64 set = Pool::set_of(route, size);
    i64 length = distance(p, 0, route[0]) + distance(p, route[size - 1], 0);
    for (int k = 1; k < size; k++) length += distance(p, route[k - 1], route[k]);
    int& r = pool.entry(set);
    if (r < 0) {
      const int used = pool.starts[pool.count] + size;
      if (used > (1 - reserve) * pool.most_stops || pool.count >= (1 - reserve) * pool.most_routes)
        return false;
      r = pool.count++;
      pool.starts[r + 1] = used, pool.sets[r] = set, pool.lengths[r] = NEVER;
    }
    if (length >= pool.lengths[r] || size != pool.size(r)) continue;
    pool.lengths[r] = length;
    for (int k = 0; k < size; k++) pool.stops[pool.starts[r] + k] = route[k];
  }
  return true;
}

DEVICE void reduce_costs(const Pool& pool, const double* prices, const PoolScratch& memory) {
  strided(pool.count, [&](int r) {
    double net = memory.costs[r];
    for (int k = pool.starts[r]; k < pool.starts[r + 1]; k++) net -= prices[pool.stops[k]];
    memory.net[r] = net;
  });
}

// A customer's price is the mean cost per stop of the routes that serve it. Serial.
DEVICE void share_costs(const Pool& pool, int nodes, const PoolScratch& memory) {
  for (int c = 0; c < nodes; c++) pool.prices[c] = memory.visits[c] = 0;
  for (int r = 0; r < pool.count; r++) {
    const double each = memory.costs[r] / pool.size(r);
    for (int k = pool.starts[r]; k < pool.starts[r + 1]; k++)
      pool.prices[pool.stops[k]] += each, memory.visits[pool.stops[k]]++;
  }
  double sum = 1e-30;
  for (int c = 1; c < nodes; c++) sum += pool.prices[c] /= greater(1, memory.visits[c]);
  for (int c = 1; c < nodes; c++) pool.prices[c] /= sum;
}

// Moves the prices towards the duals of the linear relaxation, by the volume algorithm (Barahona
// and Anbil, 2000): a subgradient method that steps along a running mean of its slopes.
DEVICE void raise_bound(const Pool& pool, int nodes, int steps, const PoolScratch& memory) {
  double *slope = memory.slope, *trial = memory.trial;
  double bound = -ENDLESS, stride = 0.1;
  strided(nodes, [&](int c) { trial[c] = pool.prices[c], slope[c] = 0; });
  for (int step = 0; step < steps; step++) {
    reduce_costs(pool, trial, memory);
    solo([&] {
      double found = 0, norm = 1e-9, agreement = 0;
      for (int c = 1; c < nodes; c++) found += trial[c], memory.visits[c] = 1;
      for (int r = 0; r < pool.count; r++) {
        if (memory.net[r] >= 0) continue;
        found += memory.net[r];
        for (int k = pool.starts[r]; k < pool.starts[r + 1]; k++) memory.visits[pool.stops[k]]--;
      }
      const double blend = step ? 0.1 : 1;
      for (int c = 1; c < nodes; c++) {
        agreement += slope[c] * memory.visits[c];
        slope[c] += blend * (memory.visits[c] - slope[c]), norm += slope[c] * slope[c];
        if (found > bound) pool.prices[c] = trial[c];
      }
      stride = found <= bound ? stride * 0.9 : agreement > 0 ? lesser(2.0, stride * 1.3) : stride;
      bound = greater(bound, found);
      const double length = stride * greater(1 - bound, 1e-3) / norm;
      for (int c = 1; c < nodes; c++) trial[c] = pool.prices[c] + length * slope[c];
    });
  }
}

DEVICE void rank_routes(const Pool& pool, int stride, const PoolScratch& memory) {
  const int count = pool.count;
  reduce_costs(pool, pool.prices, memory);
  auto reduced = [&](int r) { return int(greater(-4.0, lesser(memory.net[r], 4.0)) * PLAN_COST); };
  strided(count, [&](int r) {
    const int size = pool.size(r), share = reduced(r) / size - (reduced(r) % size < 0);
    memory.keys[r] = share * (1LL << 32) + r;
  });
  const i64* keys =
      sorted(memory.keys, memory.spare_keys, count, [](i64 x, i64 y) { return x < y; });
  // The padding serves the depot, so that it fits no neighbourhood.
  strided(count + 32, [&](int rank) {
    for (int w = 0; w < stride / 32; w++) pool.members[w * pool.padded + rank] = rank >= count;
    if (rank >= count) return;
    const int r = int(keys[rank] & INT_TOP);
    pool.route_at[rank] = r, pool.rank_of[r] = rank;
    pool.reduced[rank] = reduced(r), pool.share[rank] = int(keys[rank] >> 32);
    for (int k = pool.starts[r]; k < pool.starts[r + 1]; k++)
      pool.members[pool.stops[k] / 32 * pool.padded + rank] |= int(1u << pool.stops[k] % 32);
  });
  put(pool.ranked, count);
}

DEVICE void pool_problem(const PoolRoutesArgs& a, i64 problem, int* scratch) {
  const PoolScratch memory{{a, scratch}};
  const Problem p = problem_of(a.s, problem);
  const Pool pool(a.s, a.pools, problem);
  const Order order = order_of(a.orders, problem);
  const int first = int(problem) * memory.chains;
  const int* ranked =
      ranking(a.met, first, memory.chains, order.vehicle_cost, memory.rows, memory.spare_rows);
  int* leaders = a.pools.leaders + problem * a.pools.most_leaders;
  if (!pool.count || pool.ranked) prune(pool);
  solo([&] {
    for (int k = 0; k < a.leaders; k++) {
      const Row leader(a.s, a.met, ranked[k]);
      const bool whole = !order.fewest && !leader.outcome.absent && add_routes(pool, p, leader, 0);
      leaders[k] = whole ? ranked[k] : -1;
    }
    // A quarter of the pool is held back for the leaders to come.
    for (int k = 0; k < memory.chains && !order.fewest; k++)
      if (!add_routes(pool, p, Row(a.s, a.now, ranked[k]), 0.25)) break;
  });
  if (!a.leaders) return;
  if (leaders[0] < 0) return strided(a.leaders, [&](int k) { leaders[k] = -1; });

  const i64 fixed = a.route_costs[problem];
  const double whole = double(greater(1LL, Row(a.s, a.met, ranked[0]).outcome.cost(fixed)));
  strided(pool.count, [&](int r) { memory.costs[r] = double(pool.lengths[r] + fixed) / whole; });
  solo([&] {
    if (!pool.priced || !a.steps) share_costs(pool, p.nodes, memory);
    pool.priced = 1;
  });
  raise_bound(pool, p.nodes, a.steps, memory);
  rank_routes(pool, p.stride, memory);
}

KERNEL(pool_routes, PoolRoutesArgs, pool_problem)
