// Prices of the customers, by which a pool's routes get reduced costs.
//
// Any prices give set partitioning the same optimum. Better ones let the search reach it sooner.
#pragma once
#include "../lanes/sort.cuh"
#include "pool.cuh"
#include "tables.cuh"

constexpr int PLAN_COST = 1 << 24;  // in the units of a reduced cost

struct PoolRoutesArgs {
  Stack s;
  Tables tables;
  Pools pools;
  Plans now;
  Plans met;
  const i64* orders;       // [problems, 5]
  const i64* route_costs;  // [problems] what a route costs beside its length
  int leaders;             // 0 only to add routes
  int rounds;              // of column generation
  int seeds;               // the routes that a round varies
  double slack;            // the most reduced cost of a new route, in mean legs of the best plan
  int steps;               // of the subgradient method
};

struct PoolScratch : Arena<PoolRoutesArgs> {
  const int chains = a.met.rows / a.s.problems;
  int *rows = take(chains), *spare_rows = take(chains);
  i64 *keys = take<i64>(a.pools.most_routes), *spare_keys = take<i64>(a.pools.most_routes);
  double *costs = take<double>(a.pools.most_routes), *net = take<double>(a.pools.most_routes);
  double *slope = take<double>(a.s.stride), *trial = take<double>(a.s.stride);
  int *visits = take(a.s.stride), *worth = take(a.s.stride);
  int *depart = take(a.s.stride), *deadline = take(a.s.stride);
};

DEVICE void reduce_costs(const Pool& pool, const double* prices, const PoolScratch& memory) {
  strided(pool.count, [&](int r) {
    double net = memory.costs[r];
    for (int k = pool.starts[r]; k < pool.starts[r + 1]; k++) net -= prices[pool.stops[k]];
    memory.net[r] = net;
  });
}

DEVICE int reduced_cost(const PoolScratch& memory, int r) {
  return int(greater(-4.0, lesser(memory.net[r], 4.0)) * PLAN_COST);
}

// The routes by rising score(r). A key has the score in its high word and the route in its low.
template <class Score>
DEVICE const i64* sorted_keys(const Pool& pool, const PoolScratch& memory, Score score) {
  strided(pool.count, [&](int r) { memory.keys[r] = score(r) * (1LL << 32) + r; });
  return sorted(memory.keys, memory.spare_keys, pool.count, [](i64 x, i64 y) { return x < y; });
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
