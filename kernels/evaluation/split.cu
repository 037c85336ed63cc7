// Split: the cheapest cut of a giant tour into feasible routes (Beasley, 1983; Prins, 2004).
// Lanes hold the routes still open, one per possible start, and all append the same customer.
#include "problem.cuh"

// scratch: 6 * stride
// grain: 4000 // nodes + 1
struct SplitArgs {
  Problem p;
  const int* tours;  // [items, nodes - 1]
  i64* cost;         // [items]
  i64* length;       // [items]
  int* vehicles;     // [items]
  u8* cuts;          // [items, nodes - 1] or null
  i64 per_distance;
  i64 per_vehicle;
  int greedy;
};

struct Cut {
  i64 length;
  int vehicles;
};

// The paper's cut: a route takes customers while it can, then ends at its last stop with a way
// home.
DEVICE Cut greedy_cut(const Problem& p, const int* tour, u8* cuts) {
  const int n = p.nodes - 1;
  Cut cut = {0, 0};
  for (int first = 0; first < n; cut.vehicles++) {
    int end = first;
    i64 length = 0;
    each_route_from(p, tour, first, [&](int to, i64 so_far) { end = to, length = so_far; });
    if (end == first) return {NEVER, 0};
    if (cuts) put(cuts[first], 1);
    cut.length += length, first = end;
  }
  return cut;
}

DEVICE Cut optimal_cut(const SplitArgs& a, const int* tour, u8* cuts, int* scratch) {
  const Problem& p = a.p;
  const int n = p.nodes - 1;
  // By start position: the cost of opening a route there, less the tour driven so far, which
  // makes starts comparable without ever updating them.
  i64* opening = reinterpret_cast<i64*>(scratch);
  int* starts = scratch + 2 * p.stride;  // service start at the latest customer; MISSING if dead
  int* loads = starts + p.stride;
  int* first_of = loads + p.stride;  // by end position: where the best last route begins

  i64 label = 0, driven = 0;
  int oldest = 0, previous = 0;
  for (int j = 0; j < n; j++) {
    const int c = tour[j];
    const int lag = p.service[previous] + travel(p, previous, c);
    const int fresh = label == NEVER ? MISSING : p.service[0] + travel(p, 0, c);
    const int closing = last_start_before_home(p, c);
    driven += distance(p, previous, c) * a.per_distance;
    const i64 own = label == NEVER ? NEVER : label - driven + distance(p, 0, c) * a.per_distance;
    put(opening[j], own);

    i64 best = NEVER;
    int best_base = 0;
    u32 best_bits = 0;
    for (int base = oldest; base <= j; base += LANES) {
      const Ints position = lane() + base;
      const Mask older = gt(splat(j), position);
      Ints start = select(older, load(starts + base), splat(fresh - lag)) + lag;
      start = greater(start, splat(p.ready[c]));
      const Ints cargo = select(older, load(loads + base), splat(0)) + p.demand[c];
      const Mask open = both(both(le(start, splat(p.due[c])), le(cargo, splat(p.capacity))),
                             le(position, splat(j)));
      store(starts + base, select(open, start, splat(MISSING)));
      store(loads + base, select(open, cargo, splat(0)));
      if (base == oldest && base + LANES <= j + 1 && !some(open)) oldest += LANES;

      const u32 bits = bits_of(both(open, le(start, splat(closing))));
      const i64 least = least_of(opening + base, bits);
      if (least < best) best = least, best_base = base, best_bits = bits;
    }
    label =
        best == NEVER ? NEVER : best + driven + distance(p, c, 0) * a.per_distance + a.per_vehicle;
    if (best != NEVER) {
      while (opening[best_base + lowest_bit(best_bits)] != best) best_bits &= best_bits - 1;
      put(first_of[j], best_base + lowest_bit(best_bits));
    }
    previous = c;
  }
  if (label == NEVER) return {NEVER, 0};

  int vehicles = 0;
  for (int end = n; end > 0; vehicles++) {
    end = first_of[end - 1];
    if (cuts) put(cuts[end], 1);
  }
  return {(label - vehicles * a.per_vehicle) / a.per_distance, vehicles};
}

DEVICE void split_tour(const SplitArgs& a, i64 item, int* scratch) {
  const int n = a.p.nodes - 1;
  const int* tour = a.tours + item * n;
  u8* cuts = a.cuts ? a.cuts + item * n : nullptr;
  if (cuts) strided(n, [&](int j) { cuts[j] = 0; });
  const Cut cut = a.greedy ? greedy_cut(a.p, tour, cuts) : optimal_cut(a, tour, cuts, scratch);
  if (cuts && cut.length == NEVER) strided(n, [&](int j) { cuts[j] = 0; });
  solo([&] {
    a.length[item] = cut.length;
    a.vehicles[item] = cut.vehicles;
    a.cost[item] =
        cut.length == NEVER ? NEVER : cut.length * a.per_distance + cut.vehicles * a.per_vehicle;
  });
}

KERNEL(split, SplitArgs, split_tour)
