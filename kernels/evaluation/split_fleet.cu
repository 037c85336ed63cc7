// The cheapest cut into at most `limit` routes. It corrects the results of split.cu, and so works
// only on tours whose free cut took more. Lanes hold a position's labels, one per route count.
#include "problem.cuh"

// scratch: 3 * nodes * (limit + 1)
struct SplitFleetArgs {
  Problem p;
  const int* tours;  // [items, nodes - 1]
  i64* cost;         // [items]
  i64* length;       // [items]
  int* vehicles;     // [items]
  u8* cuts;          // [items, nodes - 1] or null
  i64 per_distance;
  i64 per_vehicle;
  int limit;
};

DEVICE void split_within_fleet(const SplitFleetArgs& a, i64 item, int* scratch) {
  if (a.vehicles[item] <= a.limit) return;
  const Problem& p = a.p;
  const int n = p.nodes - 1, counts = a.limit + 1;
  const int* tour = a.tours + item * n;
  constexpr i64 UNREACHED = NEVER / 2;
  // [position, routes]: the least length that serves the stops before, and its last route's start.
  i64* labels = reinterpret_cast<i64*>(scratch);
  int* first_of = scratch + 2 * i64(p.nodes) * counts;
  strided(p.nodes * counts, [&](int k) { labels[k] = k ? UNREACHED : 0; });

  for (int first = 0; first < n; first++) {
    const i64* from = labels + first * counts;
    each_route_from(p, tour, first, [&](int end, i64 length) {
      strided(lesser(a.limit, first + 1), [&](int k) {
        const int cell = end * counts + k + 1;
        if (from[k] + length < labels[cell])
          labels[cell] = from[k] + length, first_of[cell] = first;
      });
    });
  }

  solo([&] {
    i64 best = NEVER;
    int routes = 0;
    for (int k = 1; k < counts; k++) {
      const i64 length = labels[n * counts + k];
      if (length < UNREACHED && length * a.per_distance + k * a.per_vehicle < best)
        best = length * a.per_distance + k * a.per_vehicle, routes = k;
    }
    a.cost[item] = best, a.vehicles[item] = routes;
    a.length[item] = routes ? labels[n * counts + routes] : NEVER;
    if (!a.cuts) return;
    u8* cuts = a.cuts + item * n;
    for (int j = 0; j < n; j++) cuts[j] = 0;
    for (int end = n; routes; routes--) cuts[end = first_of[end * counts + routes]] = 1;
  });
}

KERNEL(split_fleet, SplitFleetArgs, split_within_fleet)
