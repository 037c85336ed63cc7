// One stage of one chain: reads its plan, makes its moves as the temperature falls, and writes the
// plan back. Each anneal_*.cu compiles this for one preset of rules.
#pragma once
#include "pause.cuh"

// Sets the chain's reward for full routes. `cost_per_distance` turns a distance into a cost.
template <class Rules>
DEVICE void set_packing(Chain<Rules>& chain, double cost_per_distance) {
  const AnnealArgs& a = chain.a;
  const Plan<Rules>& plan = chain.plan;
  const double factor =
      a.packing * share_of_reward(a.owners.first + chain.row, a.owners.per_problem);
  const double worth =
      Rules::PLAIN ? worth_by_depot_arcs(plan.p, plan, plan.totals.routes, chain.mean_arc)
                   : worth_by_stops(plan.p, plan.totals.routes, chain.mean_arc) * cost_per_distance;
  chain.objective.packing = i64(lesser(factor * worth, double(MISSING)));
}

// Reads the chain's plan, and brings it within the limit on routes.
template <class Rules>
DEVICE void start_chain(Chain<Rules>& chain, const Scanner<Rules>& scanner,
                        double cost_per_distance) {
  const AnnealArgs& a = chain.a;
  const StoredPlan current(a.current, chain.row);
  read_plan(chain.plan, current);
  i64 mean_arc = chain.params.mean_arc_length;
  if (!mean_arc) mean_arc = mean_arcs(PlainProblem(a.data, chain.plan.p.problem), current).ordinary;
  chain.mean_arc = double(mean_arc) / 256;
  set_packing(chain, cost_per_distance);

  while (chain.plan.totals.routes > chain.max_routes && chain.drop_route()) continue;
  if constexpr (!Rules::PLAIN) {
    if (a.construct && chain.plan.p.nodes > 1) chain.construct(scanner);
  }
  if (a.stage == 0)
    write_plan(chain.plan, StoredPlan(a.best, chain.row));
  else
    chain.remember();
}

template <class Rules>
DEVICE void anneal(const AnnealArgs& a, i64 row, int* scratch, const Slice slice = {}) {
  const i64 problem = owner_of(a.owners, row);
  const ChainScratch<Rules> memory{{a, scratch}};
  Chain<Rules> chain(memory, problem, row);
  const Scanner<Rules> scanner(chain.plan, memory);
  const double cost_per_distance = Rules::PLAIN ? 1 : a.data.usual_distance_cost[problem];
  int moves_made = 0;
  if (restore(slice, scratch))
    moves_made = resume_chain(chain, *memory.pause);
  else
    start_chain(chain, scanner, cost_per_distance);

  const bool has_customers = chain.plan.p.nodes > 1;
  const int moves = has_customers ? int((chain.params.moves + a.stages - 1) / a.stages) : 0;
  const double unit = 256 * chain.mean_arc * cost_per_distance;
  // Single floats are exact enough here, and a GPU has no registers to spare.
  const float first_temperature = float(a.first_temperature * unit);
  const float cooling =
      float((a.last_temperature - a.first_temperature) * unit) / greater(moves, 1);
  for (const int last = int(slice.end * moves); moves_made < last;
       moves_made += chain.work_of_move()) {
    while (chain.has_route_to_drop() && chain.drop_route()) continue;
    chain.move(scanner, i64(first_temperature + cooling * moves_made));
  }

  if (slice.end < 1)
    pause_chain(chain, moves_made, *memory.pause);
  else
    write_plan(chain.plan, StoredPlan(a.current, row));
  save(slice, scratch);
}
