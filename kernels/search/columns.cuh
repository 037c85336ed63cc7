// Column generation: varies the pool's most promising routes, and keeps the variants whose reduced
// cost is low.
//
// A chain meets a route only as part of a whole good plan. This finds the routes that are good at
// the customers' prices, and leaves it to set partitioning to find them partners.
#pragma once
#include "prices.cuh"

constexpr double LEADERS_ROOM = 0.25;  // of a pool, held back for the leading plans' routes
constexpr int LONGEST_REPLACED = 2;    // stops in a row that give way to one customer, or to none
constexpr int MOST_VARIED = 2;  // times that a route is; new prices may make it worth another look

// Pools each feasible variant of route r that adds less than `bound` to its reduced cost. That is a
// length, as is `worth`: a customer's price, or -MISSING for one that may not be inserted.
DEVICE void vary(const Pool& pool, i64 problem, int r, i64 bound, const PoolScratch& memory) {
  const PoolRoutesArgs& a = memory.a;
  const Problem p = problem_of(a.s, problem);
  const int *distance_to = distance_to_of(a.tables, a.s, problem),
            *travel_to = travel_to_of(a.tables, a.s, problem);
  const int *stops = pool.stops + pool.starts[r], size = pool.size(r);
  auto stop = [&](int k) { return 0 <= k && k < size ? stops[k] : 0; };
  int *depart = memory.depart, *deadline = memory.deadline;  // as in route.cuh
  int *worth = memory.worth, *own_worth = memory.visits, spare = p.capacity;
  for (int k = 0; k < size; k++) spare -= p.demand[stops[k]];
  solo([&] {
    depart[0] = p.service[0], deadline[size] = p.due[0];
    for (int k = 0, j = size - 1; k < size; k++, j--) {
      const int c = stops[k], d = stops[j];
      depart[k + 1] = start_at(p, stop(k - 1), depart[k], c) + p.service[c];
      deadline[j] = lesser(p.due[d], deadline[j + 1] - travel(p, d, stop(j + 1)) - p.service[d]);
      own_worth[k] = worth[c], worth[c] = -MISSING;
    }
  });

  // The stops from `first` up to `end` give way. Lanes try the customers that could replace them.
  for (int first = 0; first <= size; first++) {
    const int before = stop(first - 1), from = before * p.stride;
    i64 saved = 0, lost = 0;  // in length, and in worth
    int room = spare;
    u64 set = pool.sets[r];
    for (int end = first;; end++) {
      const int after = stop(end), to = after * p.stride, kept = size - (end - first);
      saved += distance(p, stop(end - 1), after);
      const int most = int(greater(-i64(MISSING), lesser(bound + saved - lost, i64(MISSING))));
      auto add = [&](int c, i64 extra) {
        const int added = c > 0;
        solo([&] {
          pool.add(set + added * scramble(c), 0, kept + added, pool.lengths[r] - saved + extra,
                   LEADERS_ROOM, [&](int k) {
                     return k < first           ? stops[k]
                            : k < first + added ? c
                                                : stops[k - added + end - first];
                   });
        });
      };
      if (kept && kept < size && distance(p, before, after) < most &&
          depart[first] + travel(p, before, after) <= deadline[end])
        add(0, distance(p, before, after));
      for (int at = 0; at < p.nodes; at += LANES) {
        const Ints earliest =
            greater(load(p.travel + from + at) + depart[first], load(p.ready + at));
        const Ints latest = lesser(deadline[end] - load(p.service + at) - load(travel_to + to + at),
                                   load(p.due + at));
        const Mask fits = both(le(earliest, latest), le(load(p.demand + at), splat(room)));
        const Ints extra = load(p.distance + from + at) + load(distance_to + to + at);
        for (u32 bits = bits_of(both(fits, gt(load(worth + at) + most, extra))); bits;
             bits &= bits - 1) {
          const int c = at + lowest_bit(bits);
          add(c, distance(p, before, c) + distance(p, c, after));
        }
      }
      if (end == lesser(size, first + LONGEST_REPLACED)) break;
      lost += own_worth[end], room += p.demand[after], set -= scramble(after);
    }
  }
  strided(size, [&](int k) { worth[stops[k]] = own_worth[k]; });
}

// `whole` is the cost that prices are shares of, and `slack` is such a share too. False if
// it found no new set of customers.
DEVICE bool generate_columns(const Pool& pool, i64 problem, double whole, double slack,
                             const PoolScratch& memory) {
  const int count = pool.count, nodes = memory.a.s.sizes[problem];
  reduce_costs(pool, pool.prices, memory);
  const i64* keys = sorted_keys(pool, memory, [&](int r) { return reduced_cost(memory, r); });
  strided(memory.a.s.stride, [&](int c) {
    const double top = MISSING;
    memory.worth[c] =
        c && c < nodes ? int(greater(-top, lesser(pool.prices[c] * whole, top))) : -MISSING;
  });
  for (int k = 0; k < lesser(count, memory.a.seeds); k++) {
    const int r = int(keys[k] & INT_TOP);
    if (pool.varied[r] >= MOST_VARIED) continue;
    put(pool.varied[r], pool.varied[r] + 1);
    vary(pool, problem, r, i64((slack - memory.net[r]) * whole), memory);
  }
  return pool.count > count;
}
