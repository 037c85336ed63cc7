// Split where limits may be broken at a price. Each lane cuts a whole tour.
#include "owners.cuh"
#include "soft.cuh"

inline constexpr int TOURS_PER_ITEM = 32;

struct SplitSoftArgs {
  SoftStack s;
  Owners owners;
  const int* tours;  // [count, nodes - 1]
  u8* cuts;          // [count, nodes - 1]
  double* cost;      // [count] ENDLESS where missing arcs allow no cut.
  int* vehicles;     // [count]
  int count;
  double per_vehicle;
  double per_duration;
  double per_overload;
  double per_lateness;
  double per_overtime;
};

DEVICE int grain(const SplitSoftArgs& a) { return 100 / a.s.nodes + 1; }

// By lane and position: the least cost of serving the customers before the position, and where the
// last route of that cut begins.
struct SplitSoftScratch : Arena<SplitSoftArgs> {
  double* labels = take<double>(LANES * a.s.nodes);
  int* predecessors = take(LANES * a.s.nodes);
};

DEVICE double penalised_cost(const SplitSoftArgs& a, const SoftProblem& p, const SoftRoute& route) {
  return route.distance + a.per_vehicle + a.per_duration * route.duration +
         a.per_overload * overload_of(p, route.load) + a.per_lateness * route.lateness +
         a.per_overtime * route.overtime;
}

// Lowers the labels that a route which begins at `first` can reach.
DEVICE void relax_routes_from(const SplitSoftArgs& a, const SoftProblem& p, const int* tour,
                              int first, double* labels, int* predecessors) {
  SoftRoute route(p);
  for (int position = first; position < p.nodes - 1; position++) {
    route.visit(p, tour[position]);
    const double cost_so_far = labels[first] + penalised_cost(a, p, route);
    if (cost_so_far >= ENDLESS) return;

    // A route that begins here instead is lighter. If it is also cheaper and as free in time, it
    // dominates this one. Stopping then keeps the cut exact, and its work far from quadratic.
    SoftRoute rival(p);
    rival.visit(p, tour[position]);
    if (cost_so_far > labels[position] + penalised_cost(a, p, rival) &&
        rival.earliest <= route.earliest && rival.latest >= route.latest)
      return;

    SoftRoute closed = route;
    closed.visit(p, DEPOT);
    const double label = labels[first] + penalised_cost(a, p, closed);
    if (label < labels[position + 1]) {
      labels[position + 1] = label;
      predecessors[position + 1] = first;
    }
  }
}

DEVICE void split_soft_tour(const SplitSoftArgs& a, i64 row, double* labels, int* predecessors) {
  const SoftProblem p(a.s, owner_of(a.owners, row));
  const int customers = p.nodes - 1;
  const int* tour = a.tours + row * customers;
  for (int position = 0; position <= customers; position++) {
    labels[position] = position ? ENDLESS : 0;
    predecessors[position] = 0;
  }
  for (int first = 0; first < customers; first++)
    relax_routes_from(a, p, tour, first, labels, predecessors);

  u8* cuts = a.cuts + row * customers;
  for (int j = 0; j < customers; j++) cuts[j] = 0;
  int vehicles = 0;
  if (labels[customers] < ENDLESS) {
    for (int end = customers; end > 0; vehicles++) {
      end = predecessors[end];
      cuts[end] = 1;
    }
  }
  a.cost[row] = labels[customers];
  a.vehicles[row] = vehicles;
}

DEVICE void split_soft_tours(const SplitSoftArgs& a, i64 item, int* scratch) {
  const SplitSoftScratch memory{{a, scratch}};
  const i64 first_row = TOURS_PER_ITEM * item;
  const int rows = int(lesser(i64(TOURS_PER_ITEM), a.count - first_row));
  strided(rows, [&](int k) {
    const int offset = k % LANES * a.s.nodes;
    split_soft_tour(a, first_row + k, memory.labels + offset, memory.predecessors + offset);
  });
}

KERNEL(split_soft, SplitSoftArgs, SplitSoftScratch, split_soft_tours)
