// Split: the cheapest cut of a giant tour into feasible routes (Beasley, 1983; Prins, 2004).
// Lanes hold the routes still open, one per possible start, and all append the same customer.
#include "split_fleet.cuh"

struct SplitArgs {
  ProblemData<int> data;
  Owners owners;
  Cutting work;
  int greedy;
};

DEVICE int grain(const SplitArgs& a) { return 4000 / a.data.nodes + 1; }

struct SplitScratch : Arena<SplitArgs> {
  // By start position: the cost of opening a route there, less the tour driven so far, which
  // makes starts comparable without ever updating them.
  i64* opening = take<i64>(a.data.stride);
  int* starts = take(a.data.stride);  // service start at the latest customer; MISSING if dead
  int* loads = take(a.data.stride);
  int* first_of = take(a.data.stride);  // by end position: where the best last route begins
  const int cells = lesser(a.work.limit, 1) * a.data.nodes * (a.work.limit + 1);
  i64* fleet_labels = take<i64>(cells);
  int* fleet_first_of = take(cells);
};

struct Cut {
  i64 length;
  int vehicles;
};

// The paper's cut: a route takes customers while it can, then ends at its last stop with a way
// home.
DEVICE Cut greedy_cut(const PlainProblem& p, const int* tour, u8* cuts) {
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

DEVICE Cut optimal_cut(const PlainProblem& p, const int* tour, u8* cuts, i64 per_distance,
                       i64 per_vehicle, const SplitScratch& memory) {
  const int n = p.nodes - 1;
  i64* opening = memory.opening;
  int *starts = memory.starts, *loads = memory.loads, *first_of = memory.first_of;

  i64 label = 0, driven = 0;
  int oldest = 0, previous = 0;
  for (int j = 0; j < n; j++) {
    const int c = tour[j];
    const int lag = p.service[previous] + travel(p, previous, c);
    const int fresh = label == NEVER ? MISSING : p.service[0] + travel(p, 0, c);
    const int closing = last_start_before_home(p, c);
    driven += distance(p, previous, c) * per_distance;
    const i64 own = label == NEVER ? NEVER : label - driven + distance(p, 0, c) * per_distance;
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
    label = best == NEVER ? NEVER : best + driven + distance(p, c, 0) * per_distance + per_vehicle;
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
  return {(label - vehicles * per_vehicle) / per_distance, vehicles};
}

DEVICE void split_tour(const SplitArgs& a, i64 item, int* scratch) {
  const SplitScratch memory{{a, scratch}};
  const Cutting& work = a.work;
  const i64 problem = owner_of(a.owners, item);
  const PlainProblem p(a.data, problem);
  const i64 per_distance = work.weights[2 * problem], per_vehicle = work.weights[2 * problem + 1];
  const int width = a.data.nodes - 1;
  const int* tour = work.tours + item * width;
  u8* cuts = work.cuts ? work.cuts + item * width : nullptr;
  if (cuts) strided(width, [&](int j) { cuts[j] = 0; });
  const Cut cut = a.greedy ? greedy_cut(p, tour, cuts)
                           : optimal_cut(p, tour, cuts, per_distance, per_vehicle, memory);
  if (cuts && cut.length == NEVER) strided(width, [&](int j) { cuts[j] = 0; });
  solo([&] {
    work.length[item] = cut.length;
    work.vehicles[item] = cut.vehicles;
    work.cost[item] =
        cut.length == NEVER ? NEVER : cut.length * per_distance + cut.vehicles * per_vehicle;
  });
  keep_to_fleet(a.data, work, item, problem, memory.fleet_labels, memory.fleet_first_of);
}

KERNEL(split, SplitArgs, SplitScratch, split_tour)
