// Adds the routes of a problem's chains to its pool. Before a recombination it also names the
// leading chains, prices the customers, generates further routes, and ranks all by reduced cost.
#include "columns.cuh"
#include "ranking.cuh"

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
      pool.varied[count] = pool.varied[r], pool.kinds[count] = pool.kinds[r];
      for (int k = first; pool.reloads && k < end; k++)
        pool.reloads[used + k - first] = pool.reloads[k];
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
    const int *route = row.tour + first, size = end - first, kind = row.kind_at(first);
    i64 length = distance(p, 0, route[0]) + distance(p, route[size - 1], 0);
    for (int k = 1; k < size; k++) length += distance(p, route[k - 1], route[k]);
    if (row.kinds) length = row.costs[*route];
    auto stop = [&](int k) { return route[k]; };
    if (!pool.add(Pool::set_of(route, size, kind), kind, size, length, reserve, stop, row.kinds))
      return false;
  }
  return true;
}

DEVICE void rank_routes(const Pool& pool, int stride, const PoolScratch& memory) {
  const int count = pool.count;
  reduce_costs(pool, pool.prices, memory);
  const i64* keys = sorted_keys(pool, memory, [&](int r) {
    const int size = pool.size(r), reduced = reduced_cost(memory, r);
    return reduced / size - (reduced % size < 0);
  });
  // The padding serves the depot, so that it fits no neighbourhood.
  strided(count + 32, [&](int rank) {
    for (int w = 0; w < stride / 32; w++) pool.members[w * pool.padded + rank] = rank >= count;
    if (rank >= count) return;
    const int r = int(keys[rank] & INT_TOP);
    pool.route_at[rank] = r, pool.rank_of[r] = rank;
    pool.reduced[rank] = reduced_cost(memory, r), pool.share[rank] = int(keys[rank] >> 32);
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
      const bool settled = leader.kinds ? leader.outcome.routes : !leader.outcome.absent;
      const bool whole = !order.fewest && settled && add_routes(pool, p, leader, 0);
      leaders[k] = whole ? ranked[k] : -1;
    }
    for (int k = 0; k < memory.chains && !order.fewest; k++)
      if (!add_routes(pool, p, Row(a.s, a.now, ranked[k]), LEADERS_ROOM)) break;
  });
  if (!a.leaders) return;
  if (leaders[0] < 0) return strided(a.leaders, [&](int k) { leaders[k] = -1; });

  const Outcome best = Row(a.s, a.met, ranked[0]).outcome;
  const i64 fixed = a.route_costs[problem];
  const double whole = double(greater(1LL, best.cost(fixed)));
  const double slack = a.slack / double(p.nodes - 1 + best.routes);
  for (int round = 0; round <= a.rounds; round++) {
    const bool grown = !round || generate_columns(pool, problem, whole, slack, memory);
    strided(pool.count, [&](int r) { memory.costs[r] = double(pool.lengths[r] + fixed) / whole; });
    if (!grown) break;
    solo([&] {
      if (!pool.priced || !a.steps) share_costs(pool, p.nodes, memory);
      pool.priced = 1;
    });
    raise_bound(pool, p.nodes, a.steps, memory);
  }
  rank_routes(pool, p.stride, memory);
}

KERNEL(pool_routes, PoolRoutesArgs, PoolScratch, pool_problem)
