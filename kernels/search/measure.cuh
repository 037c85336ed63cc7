// Finds the outcome of a plain problem's stored plan, which may hold any marks.
#pragma once
#include "stored_plans.cuh"

// The customers of a route that is not feasible become unassigned.
DEVICE void measure_plan(const PlainProblem& p, const StoredPlan& plan) {
  solo([&] {
    Outcome outcome = {};
    for (int first = 0, end; first < p.nodes - 1; first = end) {
      end = plan.end_of(first, p.nodes - 1);
      bool feasible = plan.marks[first] != UNASSIGNED;
      i64 length = 0;
      i64 load = 0;
      for (int k = first, at = DEPOT, start = 0; k <= end && feasible; k++) {
        const int stop = k < end ? plan.tour[k] : DEPOT;
        start = start_at(p, at, start + p.service[at], stop);
        length += distance(p, at, stop);
        load += p.demand[stop];
        feasible = start <= p.due[stop] && load <= p.capacity;
        at = stop;
      }
      for (int k = first; k < end; k++) plan.marks[k] = feasible ? 0 : UNASSIGNED;
      if (!feasible) {
        outcome.unassigned += end - first;
        continue;
      }
      plan.marks[first] = FIRST;
      outcome.routes++;
      outcome.cost += length;
      outcome.longest = greater(outcome.longest, i64(end - first));
    }
    outcome.missing_weight = outcome.wanted = outcome.unassigned;
    plan.outcome = outcome;
  });
}
