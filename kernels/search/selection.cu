// Ends a generation for one problem. It keeps the best plan, lets the worst chains go on from
// better plans, and writes the few numbers by which Python steers.
#include "mean_arcs.cuh"
#include "ranking.cuh"

struct Statistics {
  Outcome best;
  MeanArcs arcs;  // Of the best plan.
  i64 distance;
  i64 improved;  // Whether that plan is new.
  // The largest numbers among the chains' current plans, by which their memory is sized.
  i64 most_unassigned;
  i64 most_routes;
  i64 longest_route;
};

struct SelectArgs {
  ProblemData<int> data;
  Plans offered;
  Plans incumbents;            // The best plan of each problem.
  Plans current;               // or null: as many as are offered, from which the chains go on
  const SearchParams* params;  // [problems] or null, together with `current`
  Statistics* statistics;      // [problems]
  int replaced;                // The number of worst chains that give up their plans.
  int from_incumbent;          // They go on from the best plan, and not from the leading chains'.
};

struct SelectScratch : Arena<SelectArgs> {
  const int chains = a.offered.rows / a.data.problems;
  int* rows = take(chains);
  int* spare_rows = take(chains);
};

// A plan is better if it misses less, then if it is nearer to the fleet's size, then if it is
// cheaper, and then if it has fewer routes.
DEVICE bool is_better(const Outcome& one, const Outcome& other, i64 fleet_size, i64 vehicle_cost) {
  if (one.missing_weight != other.missing_weight) return one.missing_weight < other.missing_weight;
  if (greater(one.routes, fleet_size) != greater(other.routes, fleet_size))
    return one.routes < other.routes;
  const i64 saving = objective_of(other, vehicle_cost) - objective_of(one, vehicle_cost);
  return saving ? saving > 0 : one.routes < other.routes;
}

// A plan's distance, which outside plain problems is not its cost.
DEVICE i64 distance_of(const ProblemData<int>& data, i64 problem, const StoredPlan& plan) {
  if (!plan.route_costs) return plan.outcome.cost;
  const int customers = data.sizes[problem] - 1;
  i64 sum = 0;
  for (int first = 0, end; first < customers; first = end) {
    end = plan.end_of(first, customers);
    if (plan.marks[first] == UNASSIGNED) continue;
    const ProblemView<AllRules> p(data, problem, plan.type_at(first));
    sum += distance(p, DEPOT, plan.tour[first]) + distance(p, plan.tour[end - 1], DEPOT);
    for (int index = first + 1; index < end; index++) {
      const int from = plan.tour[index - 1];
      const int to = plan.tour[index];
      const bool reloads = plan.after_reload && plan.after_reload[to];
      sum += reloads ? distance(p, from, RELOAD) + distance(p, RELOAD, to) : distance(p, from, to);
    }
  }
  return sum;
}

DEVICE void replace_chains(const SelectArgs& a, i64 problem, bool improved,
                           const SelectScratch& memory) {
  const SearchParams params = a.params[problem];
  const StoredPlan incumbent(a.incumbents, problem);
  const int kept = memory.chains - a.replaced;
  const int* ranked = ranking(a.offered, int(problem) * memory.chains, memory.chains,
                              params.vehicle_cost, memory.rows, memory.spare_rows);
  for (int rank = 0; rank < memory.chains; rank++) {
    const StoredPlan chain(a.current, ranked[rank]);
    // Chains that minimise the fleet need a long time undisturbed, but all go on from a success.
    if (minimises_fleet(params)) {
      if (improved || a.from_incumbent) chain.copy(incumbent);
      continue;
    }
    if (rank >= kept)
      chain.copy(a.from_incumbent ? incumbent : StoredPlan(a.offered, ranked[rank - kept]));
    if (chain.outcome.missing_weight > incumbent.outcome.missing_weight ||
        chain.outcome.routes > params.max_routes)
      chain.copy(incumbent);
  }
}

DEVICE void select_plans(const SelectArgs& a, i64 problem, int* scratch) {
  const SelectScratch memory{{a, scratch}};
  const i64 first = problem * memory.chains;
  const i64 end = first + memory.chains;
  const StoredPlan incumbent(a.incumbents, problem);
  Statistics statistics = {incumbent.outcome, a.statistics[problem].arcs,
                           a.statistics[problem].distance};

  i64 winner = -1;
  for (i64 row = first; row < end; row++) {
    const Outcome offer = a.offered.outcomes[row];
    if (!is_better(offer, statistics.best, a.data.fleet_sizes[problem],
                   a.data.vehicle_costs[problem]))
      continue;
    statistics.best = offer;
    winner = row;
  }
  if (winner >= 0) {
    incumbent.copy(StoredPlan(a.offered, winner));
    statistics.arcs = mean_arcs(PlainProblem(a.data, problem), incumbent);
    statistics.distance = distance_of(a.data, problem, incumbent);
    statistics.improved = 1;
  }

  if (a.current.rows) {
    replace_chains(a, problem, statistics.improved, memory);
    for (i64 row = first; row < end; row++) {
      const Outcome plan = a.current.outcomes[row];
      statistics.most_unassigned = greater(statistics.most_unassigned, plan.unassigned);
      statistics.most_routes = greater(statistics.most_routes, plan.routes);
      statistics.longest_route = greater(statistics.longest_route, plan.longest);
    }
  }
  solo([&] { a.statistics[problem] = statistics; });
}

DEVICE int grain(const SelectArgs& a) {
  return 3000 / (a.data.nodes + 10 * a.offered.rows / a.data.problems) + 1;
}

KERNEL(selection, SelectArgs, SelectScratch, select_plans)
