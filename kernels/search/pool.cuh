// A problem's pool of routes. It has the cheapest route met for each set of customers and each type
// of vehicle.
#pragma once
#include "../lanes/random.cuh"
#include "stored_plans.cuh"

struct PoolState {
  int count;       // The routes in the pool.
  int ranked;      // How many of them have a rank.
  int has_prices;  // Whether the customers have been priced.
};

// The pools of a stack. An array by rank has 32 more entries, so that whole vectors can be read.
struct Pools {
  PoolState* states;  // [problems]
  int* stops;         // [problems, most_stops] the customers of one route after another
  u8* after_reload;   // [problems, most_stops] or null: whether a reload comes before that stop
  // By route.
  int* starts;        // [problems, most_routes + 1] the index of its first stop
  int* types;         // [problems, most_routes]
  i64* costs;         // [problems, most_routes]
  u64* hashes;        // [problems, most_routes] of its set of customers and its type
  int* ranks;         // [problems, most_routes]
  int* times_varied;  // [problems, most_routes] by column generation
  int* table;         // [problems, 2 * most_routes] a hash table of the routes; -1 is empty
  // By rank, in order of rising reduced cost per stop.
  int* routes;            // [problems, most_routes + 32]
  int* reduced_costs;     // [problems, most_routes + 32]
  int* reduced_per_stop;  // [problems, most_routes + 32] rounded down
  int* members;           // [problems, stride // 32, most_routes + 32] its customers, as bits

  double* prices;  // [problems, stride] of the customers, as shares of a plan's cost
  int* leaders;    // [problems, most_leaders] the rows of the plans to recombine, or -1
  int most_stops;
  int most_routes;
  int most_leaders;
};

// One of the Pools.
struct Pool {
  const int most_stops;
  const int most_routes;
  const int padded;
  PoolState& state;
  int* stops;
  u8* after_reload;
  int* starts;
  int* types;
  i64* costs;
  u64* hashes;
  int* ranks;
  int* times_varied;
  int* table;
  int* routes;
  int* reduced_costs;
  int* reduced_per_stop;
  int* members;
  double* prices;
  int* leaders;

  DEVICE Pool(const ProblemData<int>& data, const Pools& all, i64 problem)
      : most_stops(all.most_stops),
        most_routes(all.most_routes),
        padded(most_routes + 32),
        state(all.states[problem]),
        stops(all.stops + problem * most_stops),
        after_reload(all.after_reload ? all.after_reload + problem * most_stops : nullptr),
        starts(all.starts + problem * (most_routes + 1)),
        types(all.types + problem * most_routes),
        costs(all.costs + problem * most_routes),
        hashes(all.hashes + problem * most_routes),
        ranks(all.ranks + problem * most_routes),
        times_varied(all.times_varied + problem * most_routes),
        table(all.table + problem * 2 * most_routes),
        routes(all.routes + problem * padded),
        reduced_costs(all.reduced_costs + problem * padded),
        reduced_per_stop(all.reduced_per_stop + problem * padded),
        members(all.members + problem * (data.stride / 32) * padded),
        prices(all.prices + problem * data.stride),
        leaders(all.leaders + problem * all.most_leaders) {}

  DEVICE int size(int route) const { return starts[route + 1] - starts[route]; }

  // A hash is a sum with a term for each customer, so that it is easy to add or remove one.
  static DEVICE u64 hash_of(int customer) { return scramble(customer); }
  static DEVICE u64 hash_of(const int* customers, int count, int type) {
    u64 hash = type * scramble(~0ULL);
    for (int k = 0; k < count; k++) hash += hash_of(customers[k]);
    return hash;
  }

  // The entry of the table that holds the route with that hash, or would hold it.
  DEVICE int& entry(u64 hash) const {
    const int entries = 2 * most_routes;
    int index = int((hash >> 32) * entries >> 32);
    while (table[index] >= 0 && hashes[table[index]] != hash)
      index = index + 1 < entries ? index + 1 : 0;
    return table[index];
  }

  // Keeps the route of stop(0), stop(1) and so on, unless the pool has one for those customers that
  // is as cheap. False if it has no room, once the share `reserve` of it is held back. `reloads` is
  // a stored plan's `after_reload`. Serial.
  template <class Stop>
  DEVICE bool add(u64 hash, int type, int count, i64 cost, double reserve, Stop stop,
                  const u8* reloads = nullptr) const {
    int& route = entry(hash);
    if (route < 0) {
      const int stops_used = starts[state.count] + count;
      if (stops_used > (1 - reserve) * most_stops || state.count >= (1 - reserve) * most_routes)
        return false;
      route = state.count++;
      starts[route + 1] = stops_used;
      hashes[route] = hash;
      types[route] = type;
      costs[route] = NEVER;
    }
    // Another size means another set of customers with the same hash.
    if (cost >= costs[route] || count != size(route)) return true;
    costs[route] = cost;
    times_varied[route] = 0;
    for (int k = 0; k < count; k++) {
      stops[starts[route] + k] = stop(k);
      if (after_reload) after_reload[starts[route] + k] = reloads && reloads[stop(k)];
    }
    return true;
  }
};
