// Ends a generation for one problem: keeps its best plan, lets its worst chains go on from better
// plans, and writes the few numbers by which Python steers.
#include "legs.cuh"
#include "ranking.cuh"

struct SelectArgs {
  Stack s;
  Plans met;          // the plans on offer
  Plans best;         // one to a problem
  Plans now;          // or null: as many as `met`, where the chains go on from
  const i64* orders;  // [problems, 5] or null, with `now`
  i64* standings;     // [problems, 10]
  int replaced;
  int from_best;  // they go on from the best plan, and not from the leading chains' plans
};

DEVICE int grain(const SelectArgs& a) {
  return 3000 / (a.s.nodes + 10 * a.met.rows / a.s.problems) + 1;
}

struct SelectScratch : Arena<SelectArgs> {
  const int count = a.met.rows / a.s.problems;
  int *rows = take(count), *spare = take(count);
};

struct Standing {
  Outcome best;
  MeanLegs legs;
  i64 improved;
  i64 most_absent, most_routes, most_stops;  // of the plans in `now`, to size the chains' memory
};

// Everyone served, then within the fleet, then cheap.
DEVICE bool is_better(const Outcome& x, const Outcome& y, i64 fleet, i64 vehicle_cost) {
  if (x.absent != y.absent) return x.absent < y.absent;
  if (greater(x.routes, fleet) != greater(y.routes, fleet)) return x.routes < y.routes;
  const i64 saving = y.cost(vehicle_cost) - x.cost(vehicle_cost);
  return saving ? saving > 0 : x.routes < y.routes;
}

DEVICE void replace_chains(const SelectArgs& a, i64 problem, bool improved,
                           const SelectScratch& memory) {
  const Order order = order_of(a.orders, problem);
  const Row best(a.s, a.best, problem);
  const int count = memory.count, kept = count - a.replaced;
  const int* ranked =
      ranking(a.met, int(problem) * count, count, order.vehicle_cost, memory.rows, memory.spare);
  for (int rank = 0; rank < count; rank++) {
    const Row chain(a.s, a.now, ranked[rank]);
    // Chains that eliminate routes need long undisturbed, but all start again from a success.
    if (order.fewest) {
      if (improved || a.from_best) chain.copy(best);
      continue;
    }
    if (rank >= kept) chain.copy(a.from_best ? best : Row(a.s, a.met, ranked[rank - kept]));
    if (chain.outcome.absent > best.outcome.absent || chain.outcome.routes > order.limit)
      chain.copy(best);
  }
}

DEVICE void select_plans(const SelectArgs& a, i64 problem, int* scratch) {
  const SelectScratch memory{{a, scratch}};
  const i64 first = problem * memory.count;
  const Row best(a.s, a.best, problem);
  Standing* written = reinterpret_cast<Standing*>(a.standings) + problem;
  Standing standing = {best.outcome, written->legs};
  i64 winner = -1;
  for (i64 row = first; row < first + memory.count; row++) {
    const Outcome offer = Row(a.s, a.met, row).outcome;
    if (is_better(offer, standing.best, a.s.fleets[problem], a.s.vehicle_costs[problem]))
      standing.best = offer, winner = row;
  }
  if ((standing.improved = winner >= 0)) {
    best.copy(Row(a.s, a.met, winner));
    standing.legs = mean_legs(problem_of(a.s, problem), best);
  }
  if (a.now.rows) replace_chains(a, problem, standing.improved, memory);
  for (i64 row = first; row < first + memory.count && a.now.rows; row++) {
    const Outcome plan = Row(a.s, a.now, row).outcome;
    standing.most_absent = greater(standing.most_absent, plan.absent);
    standing.most_routes = greater(standing.most_routes, plan.routes);
    standing.most_stops = greater(standing.most_stops, plan.longest);
  }
  solo([&] { *written = standing; });
}

KERNEL(selection, SelectArgs, SelectScratch, select_plans)
