// Prices of the customers, by which a pool's routes get reduced costs.
//
// Any prices give set partitioning the same optimum. Better ones let the search reach it sooner.
#pragma once
#include "../lanes/sort.cuh"
#include "../rules/evaluate.cuh"
#include "pool.cuh"

inline constexpr int PLAN_COST = 1 << 24;  // The best plan's cost, in the units of a reduced cost.

struct PoolRoutesArgs {
  ProblemData<int> data;
  Pools pools;
  Plans current;
  Plans best;
  const SearchParams* params;  // [problems]
  const i64* fixed_costs;      // [problems] what set partitioning adds for each route
  double slack;       // The most reduced cost of a new route, in mean arcs of the best plan.
  int leaders;        // With 0, the kernel only adds the routes.
  int rounds;         // Of column generation.
  int routes_varied;  // In each round.
  int pricing_steps;
  int may_leave_out;  // A plan with unassigned customers is worth recombining.
};

// What one step of the kernel leaves for the next.
struct PoolProgress {
  double plan_cost;  // Of the best plan, or 0 if there is nothing to recombine.
  double slack;      // As a share of that.
  double best_bound;
  double step_size;
  int has_grown;  // Whether the pool has routes that the prices do not know.
};

struct PoolScratch : Arena<PoolRoutesArgs> {
  PoolProgress* progress = take<PoolProgress>(1);
  const int chains = a.best.rows / a.data.problems;
  int* rows = take(chains);
  int* spare_rows = take(chains);
  // By route. Costs here are shares of the best plan's.
  i64* keys = take<i64>(a.pools.most_routes);
  i64* spare_keys = take<i64>(a.pools.most_routes);
  double* costs = take<double>(a.pools.most_routes);
  double* reduced_costs = take<double>(a.pools.most_routes);
  // By customer.
  double* direction = take<double>(a.data.stride);
  double* trial_prices = take<double>(a.data.stride);
  int* counts = take(a.data.stride);
  // For columns.cuh.
  int* worth = take(a.data.stride);
  int* own_worth = take(a.data.stride);
  int* depart = take(a.data.stride);
  int* deadline = take(a.data.stride);
  int* variant = take(a.data.stride);
  Load<int>* loads = take<Load<int>>(a.data.dimensions);
  Clock<int>* clocks = take<Clock<int>>(a.data.breaks.count + 1);
};

DEVICE void reduce_costs(const Pool& pool, const double* prices, const PoolScratch& memory) {
  strided(pool.state.count, [&](int route) {
    double reduced = memory.costs[route];
    for (int k = pool.starts[route]; k < pool.starts[route + 1]; k++)
      reduced -= prices[pool.stops[k]];
    memory.reduced_costs[route] = reduced;
  });
}

DEVICE int whole_reduced_cost(const PoolScratch& memory, int route) {
  return int(greater(-4.0, lesser(memory.reduced_costs[route], 4.0)) * PLAN_COST);
}

// Sorts the routes by rising score(route). A key has the score in its high word and the route in
// its low one.
template <class Score>
DEVICE const i64* sorted_keys(const Pool& pool, const PoolScratch& memory, Score score) {
  strided(pool.state.count,
          [&](int route) { memory.keys[route] = score(route) * (1LL << 32) + route; });
  return sorted(memory.keys, memory.spare_keys, pool.state.count,
                [](i64 one, i64 other) { return one < other; });
}
DEVICE int route_of(i64 key) { return int(key & INT_TOP); }
DEVICE int score_of(i64 key) { return int(key >> 32); }

// A customer's first price is the mean cost per stop of the routes that serve it. Serial.
DEVICE void guess_prices(const Pool& pool, int nodes, const PoolScratch& memory) {
  int* routes_serving = memory.counts;
  for (int customer = 0; customer < nodes; customer++) {
    pool.prices[customer] = 0;
    routes_serving[customer] = 0;
  }
  for (int route = 0; route < pool.state.count; route++) {
    const double per_stop = memory.costs[route] / pool.size(route);
    for (int k = pool.starts[route]; k < pool.starts[route + 1]; k++) {
      pool.prices[pool.stops[k]] += per_stop;
      routes_serving[pool.stops[k]]++;
    }
  }
  double sum = 1e-30;
  for (int customer = 1; customer < nodes; customer++) {
    pool.prices[customer] /= greater(1, routes_serving[customer]);
    sum += pool.prices[customer];
  }
  for (int customer = 1; customer < nodes; customer++) pool.prices[customer] /= sum;
}

// Returns the Lagrangian bound at the trial prices, and leaves its subgradient in memory.counts.
// That is 1 less the number of routes with a negative reduced cost that serve a customer. Serial.
DEVICE double lagrangian_bound(const Pool& pool, int nodes, const PoolScratch& memory) {
  double bound = 0;
  for (int customer = 1; customer < nodes; customer++) {
    bound += memory.trial_prices[customer];
    memory.counts[customer] = 1;
  }
  for (int route = 0; route < pool.state.count; route++) {
    if (memory.reduced_costs[route] >= 0) continue;
    bound += memory.reduced_costs[route];
    for (int k = pool.starts[route]; k < pool.starts[route + 1]; k++)
      memory.counts[pool.stops[k]]--;
  }
  return bound;
}

DEVICE void begin_pricing(const Pool& pool, int nodes, const PoolScratch& memory) {
  solo([&] {
    if (!pool.state.has_prices || !memory.a.pricing_steps) guess_prices(pool, nodes, memory);
    pool.state.has_prices = 1;
    memory.progress->best_bound = -ENDLESS;
    memory.progress->step_size = 0.1;
  });
  strided(nodes, [&](int customer) {
    memory.trial_prices[customer] = pool.prices[customer];
    memory.direction[customer] = 0;
  });
}

// Moves the prices a step towards the duals of the linear relaxation, by the volume algorithm
// (Barahona and Anbil, 2000). That is a subgradient method which steps along a running mean of its
// subgradients.
DEVICE void improve_prices(const Pool& pool, int nodes, bool is_first, const PoolScratch& memory) {
  double* direction = memory.direction;
  double* trial = memory.trial_prices;
  const int* subgradient = memory.counts;
  reduce_costs(pool, trial, memory);
  solo([&] {
    PoolProgress& progress = *memory.progress;
    const double bound = lagrangian_bound(pool, nodes, memory);
    const bool is_best = bound > progress.best_bound;
    const double blend = is_first ? 1 : 0.1;
    double norm = 1e-9;
    double agreement = 0;
    for (int customer = 1; customer < nodes; customer++) {
      agreement += direction[customer] * subgradient[customer];
      direction[customer] += blend * (subgradient[customer] - direction[customer]);
      norm += direction[customer] * direction[customer];
      if (is_best) pool.prices[customer] = trial[customer];
    }
    if (!is_best)
      progress.step_size *= 0.9;
    else if (agreement > 0)
      progress.step_size = lesser(2.0, progress.step_size * 1.3);
    progress.best_bound = greater(progress.best_bound, bound);
    // The best plan costs 1, so that is the target.
    const double length = progress.step_size * greater(1 - progress.best_bound, 1e-3) / norm;
    for (int customer = 1; customer < nodes; customer++)
      trial[customer] = pool.prices[customer] + length * direction[customer];
  });
}
