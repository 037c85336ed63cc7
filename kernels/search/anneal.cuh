// One launch of one chain: reads its plan, makes its moves as the temperature falls, and writes the
// plan back. Each anneal_*.cu compiles this for one preset of rules.
#pragma once
#include "chain.cuh"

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

template <class Rules>
DEVICE void anneal(const AnnealArgs& a, i64 row, int* scratch) {
  const i64 problem = owner_of(a.owners, row);
  const ChainScratch<Rules> memory{{a, scratch}};
  const StoredPlan current(a.current, row);
  Chain<Rules> chain(memory, problem, row);
  const Scanner<Rules> scanner(chain.plan, memory);
  read_plan(chain.plan, current);

  const SearchParams& params = chain.params;
  const i64 mean_arc = params.mean_arc_length
                           ? params.mean_arc_length
                           : mean_arcs(PlainProblem(a.data, problem), current).ordinary;
  const double cost_per_distance = Rules::PLAIN ? 1 : a.data.usual_distance_cost[problem];
  chain.mean_arc = double(mean_arc) / 256;
  set_packing(chain, cost_per_distance);

  const bool has_customers = chain.plan.p.nodes > 1;
  while (chain.plan.totals.routes > chain.max_routes && chain.drop_route()) continue;
  if constexpr (!Rules::PLAIN) {
    if (a.construct && has_customers) chain.construct(scanner);
  }
  chain.remember();

  const int moves = has_customers ? int((params.moves + a.launches - 1) / a.launches) : 0;
  const double unit = double(mean_arc) * cost_per_distance;
  const double first_temperature = a.first_temperature * unit;
  const double cooling = (a.last_temperature * unit - first_temperature) / greater(moves, 1);
  for (int done = 0; done < moves; done += chain.work_of_move()) {
    while (chain.has_route_to_drop() && chain.drop_route()) continue;
    chain.move(scanner, i64(first_temperature + cooling * done));
  }
  write_plan(chain.plan, current);
}
