// Adds the routes of a problem's chains to its pool. Before a recombination it also names the
// leading chains, prices the customers, generates further routes, and ranks all by reduced cost.
#pragma once
#include "columns.cuh"
#include "ranking.cuh"

// Keeps the routes that ranked best, up to a third of the pool, and those that have no rank yet.
DEVICE void prune(const Pool& pool) {
  strided(2 * pool.most_routes, [&](int k) { pool.table[k] = -1; });
  solo([&] {
    int ranks_kept = 0;
    for (int stops = 0; ranks_kept < lesser(pool.state.ranked, pool.most_routes / 3) &&
                        stops < pool.most_stops / 3;)
      stops += pool.size(pool.routes[ranks_kept++]);
    int count = 0;
    int used = 0;
    for (int route = 0; route < pool.state.count; route++) {
      if (route < pool.state.ranked && pool.ranks[route] >= ranks_kept) continue;
      const int first = pool.starts[route];
      const int end = pool.starts[route + 1];
      pool.starts[count] = used;
      for (int k = first; k < end; k++, used++) {
        pool.stops[used] = pool.stops[k];
        if (pool.after_reload) pool.after_reload[used] = pool.after_reload[k];
      }
      pool.types[count] = pool.types[route];
      pool.costs[count] = pool.costs[route];
      pool.times_varied[count] = pool.times_varied[route];
      pool.hashes[count] = pool.hashes[route];
      pool.entry(pool.hashes[count]) = count;
      count++;
    }
    pool.starts[count] = used;
    pool.state.count = count;
    pool.state.ranked = 0;
  });
}

// The cost of the route between two indices of a plan's tour.
DEVICE i64 route_cost(const PlainProblem& p, const StoredPlan& plan, int first, int end) {
  if (plan.route_costs) return plan.route_costs[plan.tour[first]];
  i64 length = distance(p, DEPOT, plan.tour[first]) + distance(p, plan.tour[end - 1], DEPOT);
  for (int k = first + 1; k < end; k++) length += distance(p, plan.tour[k - 1], plan.tour[k]);
  return length;
}

// False if the pool had no room for all the routes, with `reserve` of it held back. Serial.
DEVICE bool add_routes(const Pool& pool, const PlainProblem& p, const StoredPlan& plan,
                       double reserve) {
  for (int first = 0, end; first < p.nodes - 1; first = end) {
    end = plan.end_of(first, p.nodes - 1);
    if (plan.marks[first] == UNASSIGNED) continue;
    const int* stops = plan.tour + first;
    const int type = plan.type_at(first);
    if (!pool.add(
            Pool::hash_of(stops, end - first, type), type, end - first,
            route_cost(p, plan, first, end), reserve, [&](int k) { return stops[k]; },
            plan.after_reload))
      return false;
  }
  return true;
}

DEVICE void rank_routes(const Pool& pool, int stride, const PoolScratch& memory) {
  const int count = pool.state.count;
  reduce_costs(pool, pool.prices, memory);
  const i64* keys = sorted_keys(pool, memory, [&](int route) {
    const int reduced = whole_reduced_cost(memory, route);
    const bool was_rounded_up = reduced % pool.size(route) < 0;
    return reduced / pool.size(route) - was_rounded_up;
  });
  strided(count + 32, [&](int rank) {
    // A padding route has the depot for a member, so that it fits no neighbourhood.
    for (int word = 0; word < stride / 32; word++)
      pool.members[word * pool.padded + rank] = rank >= count;
    if (rank >= count) return;
    const int route = route_of(keys[rank]);
    pool.routes[rank] = route;
    pool.ranks[route] = rank;
    pool.reduced_costs[rank] = whole_reduced_cost(memory, route);
    pool.reduced_per_stop[rank] = score_of(keys[rank]);
    for (int k = pool.starts[route]; k < pool.starts[route + 1]; k++)
      pool.members[pool.stops[k] / 32 * pool.padded + rank] |= int(1u << pool.stops[k] % 32);
  });
  put(pool.state.ranked, count);
}

// Adds the leaders' best routes, and then as many of all chains' current ones as there is room for.
// Chains that minimise the fleet add none. Serial.
DEVICE void add_chains(const PoolRoutesArgs& a, const Pool& pool, i64 problem, const int* ranked,
                       int chains) {
  const PlainProblem p(a.data, problem);
  const bool minimising = minimises_fleet(a.params[problem]);
  for (int k = 0; k < a.leaders; k++) {
    const StoredPlan leader(a.best, ranked[k]);
    const bool usable =
        !minimising && leader.outcome.routes && (a.may_leave_out || !leader.outcome.unassigned);
    pool.leaders[k] = usable && add_routes(pool, p, leader, 0) ? ranked[k] : -1;
  }
  for (int k = 0; k < chains && !minimising; k++)
    if (!add_routes(pool, p, StoredPlan(a.current, ranked[k]), LEADERS_ROOM)) break;
}

// Adds the routes, and finds out whether there is a plan to recombine.
DEVICE void take_routes(const Pool& pool, i64 problem, const PoolScratch& memory) {
  const PoolRoutesArgs& a = memory.a;
  const int* ranked = ranking(a.best, int(problem) * memory.chains, memory.chains,
                              a.params[problem].vehicle_cost, memory.rows, memory.spare_rows);
  if (!pool.state.count || pool.state.ranked) prune(pool);
  solo([&] {
    add_chains(a, pool, problem, ranked, memory.chains);
    *memory.progress = {};
    if (!a.leaders) return;
    if (pool.leaders[0] < 0) {
      for (int k = 1; k < a.leaders; k++) pool.leaders[k] = -1;
      return;
    }
    const Outcome best = a.best.outcomes[ranked[0]];
    memory.progress->plan_cost = double(greater(1LL, objective_of(best, a.fixed_costs[problem])));
    memory.progress->slack = a.slack / double(a.data.sizes[problem] - 1 + best.routes);
    memory.progress->has_grown = 1;
  });
}

// Every round but the first generates columns. Then it readies the pricing.
template <class Rules>
DEVICE void begin_round(const Pool& pool, i64 problem, int round, const PoolScratch& memory) {
  const PoolRoutesArgs& a = memory.a;
  const double plan_cost = memory.progress->plan_cost;
  const double plan_distance =
      Rules::PLAIN ? plan_cost : plan_cost / a.data.usual_distance_cost[problem];
  const bool has_grown = round == 0 || generate_columns<Rules>(pool, problem, plan_distance,
                                                               memory.progress->slack, memory);
  put(memory.progress->has_grown, has_grown);
  strided(pool.state.count, [&](int route) {
    memory.costs[route] = double(pool.costs[route] + a.fixed_costs[problem]) / plan_cost;
  });
  if (has_grown) begin_pricing(pool, a.data.sizes[problem], memory);
}

// The work is a series of steps, between any two of which a launch may end. Taking the routes,
// beginning a round and ranking each count as so many steps of the pricing.
inline constexpr int LONG_POOL_STEP = 15;

// `Rules` are those that column generation keeps.
template <class Rules>
DEVICE void pool_problem(const PoolRoutesArgs& a, i64 problem, int* scratch,
                         const Slice slice = {}) {
  const PoolScratch memory{{a, scratch}};
  const Pool pool(a.data, a.pools, problem);
  if (!restore(slice, scratch)) take_routes(pool, problem, memory);

  const int round_steps = LONG_POOL_STEP + a.pricing_steps;
  const int steps_in_rounds = (a.rounds + 1) * round_steps;
  const int all_steps = steps_in_rounds + 2 * LONG_POOL_STEP;
  const int first = greater(0, int(slice.begin * all_steps) - LONG_POOL_STEP);
  const int last = lesser(steps_in_rounds, int(slice.end * all_steps) - LONG_POOL_STEP);
  for (int step = first; step < last && memory.progress->has_grown; step++) {
    const int pricing_step = step % round_steps - LONG_POOL_STEP;
    if (step % round_steps == 0) begin_round<Rules>(pool, problem, step / round_steps, memory);
    if (pricing_step >= 0) improve_prices(pool, a.data.sizes[problem], pricing_step == 0, memory);
  }

  if (slice.end == 1 && memory.progress->plan_cost) rank_routes(pool, a.data.stride, memory);
  save(slice, scratch);
}
