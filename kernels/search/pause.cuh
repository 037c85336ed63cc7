// Lets a chain stop between two moves and go on in a later launch, exactly as if it had not
// stopped.
#pragma once
#include "chain.cuh"

template <class Rules>
DEVICE void pause_chain(const Chain<Rules>& chain, int moves_made, Pause& pause) {
  const Plan<Rules>& plan = chain.plan;
  solo([&] {
    pause.totals = plan.totals;
    pause.random = chain.random.state;
    pause.packing = chain.objective.packing;
    pause.mean_arc = chain.mean_arc;
    pause.moves_made = moves_made;
    pause.max_routes = chain.max_routes;
    pause.unassigned_count = plan.unassigned_count;
    pause.next_type = plan.next_type;
    pause.draft = plan.draft;
    pause.second_draft = plan.second_draft;
  });
}

// Returns the moves that the chain has made.
template <class Rules>
DEVICE int resume_chain(Chain<Rules>& chain, const Pause& pause) {
  Plan<Rules>& plan = chain.plan;
  plan.totals = plan.accepted = pause.totals;
  chain.random.state = pause.random;
  chain.objective.packing = pause.packing;
  chain.mean_arc = pause.mean_arc;
  chain.max_routes = pause.max_routes;
  plan.unassigned_count = pause.unassigned_count;
  plan.next_type = pause.next_type;
  plan.draft = pause.draft;
  plan.second_draft = pause.second_draft;
  return pause.moves_made;
}
