// The cheapest cut when limits may be broken at a price. A lane cuts a whole tour.
#include "owners.cuh"
#include "soft.cuh"

struct SplitSoftArgs {
  SoftStack s;
  Owners owners;
  const int* tours;  // [count, nodes - 1]
  u8* cuts;          // [count, nodes - 1]
  double* cost;      // [count]
  int* vehicles;     // [count]
  int count;
  double per_vehicle;
  double per_duration;
  double per_overload;
  double per_lateness;
  double per_overtime;
};

DEVICE int grain(const SplitSoftArgs& a) { return 100 / a.s.nodes + 1; }

struct SplitSoftScratch : Arena<SplitSoftArgs> {
  double* labels = take<double>(LANES * a.s.nodes);
  int* first_of = take(LANES * a.s.nodes);
};

DEVICE void split_one_softly(const SplitSoftArgs& a, i64 row, double* labels, int* first_of) {
  const SoftProblem p(a.s, owner_of(a.owners, row));
  const int n = p.nodes - 1;
  const int* tour = a.tours + row * n;
  auto cost = [&](const SoftRoute& r) {
    return r.distance + a.per_vehicle + a.per_duration * r.duration +
           a.per_overload * overload_of(p, r.load) + a.per_lateness * r.lateness +
           a.per_overtime * r.overtime;
  };
  for (int j = 0; j <= n; j++) labels[j] = j ? ENDLESS : 0, first_of[j] = 0;

  for (int first = 0; first < n; first++) {
    SoftRoute route(p);
    for (int j = first; j < n; j++) {
      route.visit(p, tour[j]);
      const double so_far = labels[first] + cost(route);
      if (so_far >= ENDLESS) break;
      // A route that starts here instead is lighter. If it is also cheaper and as free in time,
      // this one can never win, which keeps the cut exact and far from quadratic.
      SoftRoute fresh(p);
      fresh.visit(p, tour[j]);
      if (so_far > labels[j] + cost(fresh) && fresh.early <= route.early &&
          fresh.late >= route.late)
        break;
      SoftRoute closed = route;
      closed.visit(p, 0);
      const double label = labels[first] + cost(closed);
      if (label < labels[j + 1]) labels[j + 1] = label, first_of[j + 1] = first;
    }
  }

  u8* cuts = a.cuts + row * n;
  int vehicles = 0;
  for (int j = 0; j < n; j++) cuts[j] = 0;
  for (int end = labels[n] < ENDLESS ? n : 0; end > 0; vehicles++) cuts[end = first_of[end]] = 1;
  a.cost[row] = labels[n], a.vehicles[row] = vehicles;
}

// An item is 32 tours.
DEVICE void split_softly(const SplitSoftArgs& a, i64 item, int* scratch) {
  const SplitSoftScratch memory{{a, scratch}};
  strided(int(lesser(32LL, a.count - 32 * item)), [&](int k) {
    const int own = k % LANES * a.s.nodes;
    split_one_softly(a, 32 * item + k, memory.labels + own, memory.first_of + own);
  });
}

KERNEL(split_soft, SplitSoftArgs, SplitSoftScratch, split_softly)
