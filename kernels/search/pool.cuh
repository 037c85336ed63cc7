// A problem's pool: the shortest route met for each set of customers. In a fleet it is the
// cheapest, for each set and kind of vehicle.
#pragma once
#include "../lanes/random.cuh"
#include "rows.cuh"

struct Pools {
  int* counts;       // [problems, 4] as in Pool
  int* stops;        // [problems, most_stops]
  u8* reloads;       // [problems, most_stops] or null: whether one comes before that stop
  int* routes;       // [problems, 7, most_routes + 32] as in Pool
  i64* measures;     // [problems, 2, most_routes] lengths and sets
  int* table;        // [problems, 2 * most_routes] a hash table of routes by set; -1 is empty
  int* members;      // [problems, stride // 32, most_routes + 32] by rank, customers as bits
  double* prices;    // [problems, stride] of the customers, as shares of a plan's cost
  int* leaders;      // [problems, most_leaders] the rows to recombine; -1 for none
  const int* fleet;  // [problems, vehicle_kinds] or null: the vehicles of each kind
  int vehicle_kinds;
  int most_stops;
  int most_routes;
  int most_leaders;
};

struct Pool {
  int &count, &ranked, &priced;  // routes; how many of them have a rank; whether there are prices
  int* stops;
  u8* reloads;
  int *starts, *kinds, *rank_of;    // by route
  int* varied;                      // likewise: its turns at column generation
  int *route_at, *reduced, *share;  // by rank; a share is the reduced cost per stop, rounded down
  i64* lengths;
  u64* sets;
  int *table, *members;
  double* prices;
  int most_stops, most_routes, padded;

  DEVICE Pool(const Stack& s, const Pools& all, i64 k)
      : count(all.counts[4 * k]),
        ranked(all.counts[4 * k + 1]),
        priced(all.counts[4 * k + 2]),
        stops(all.stops + k * all.most_stops),
        reloads(all.reloads ? all.reloads + k * all.most_stops : nullptr),
        lengths(all.measures + 2 * k * all.most_routes),
        sets(reinterpret_cast<u64*>(lengths + all.most_routes)),
        table(all.table + 2 * k * all.most_routes),
        prices(all.prices + k * s.stride),
        most_stops(all.most_stops),
        most_routes(all.most_routes),
        padded(most_routes + 32) {
    starts = all.routes + 7 * k * padded, rank_of = starts + padded, route_at = rank_of + padded;
    reduced = route_at + padded, share = reduced + padded, varied = share + padded;
    kinds = varied + padded;
    members = all.members + k * (s.stride / 32) * padded;
  }

  DEVICE int size(int route) const { return starts[route + 1] - starts[route]; }

  // A set of customers is known by the sum of their tags, and the kind.
  static DEVICE u64 set_of(const int* customers, int count, int kind) {
    u64 set = kind * scramble(~0ULL);
    for (int k = 0; k < count; k++) set += scramble(customers[k]);
    return set;
  }

  // The entry of the table that holds that set's route, or would.
  DEVICE int& entry(u64 set) const {
    int at = int((set >> 32) * (2 * most_routes) >> 32);
    while (table[at] >= 0 && sets[table[at]] != set) at = at + 1 < 2 * most_routes ? at + 1 : 0;
    return table[at];
  }

  // Keeps the route of stop(0), stop(1), ... unless one as short serves that set. False if the
  // pool, less `reserve` of it, has no room. `kinds_by_stop` are those of a fleet's row. Serial.
  template <class Stop>
  DEVICE bool add(u64 set, int kind, int served, i64 length, double reserve, Stop stop,
                  const int* kinds_by_stop = nullptr) const {
    int& r = entry(set);
    if (r < 0) {
      const int used = starts[count] + served;
      if (used > (1 - reserve) * most_stops || count >= (1 - reserve) * most_routes) return false;
      r = count++;
      starts[r + 1] = used, sets[r] = set, kinds[r] = kind, lengths[r] = NEVER;
    }
    if (length >= lengths[r] || served != size(r)) return true;
    lengths[r] = length, varied[r] = 0;
    for (int k = 0; k < served; k++) stops[starts[r] + k] = stop(k);
    for (int k = 0; reloads && k < served; k++)
      reloads[starts[r] + k] = kinds_by_stop[stop(k)] != 0;
    return true;
  }
};
