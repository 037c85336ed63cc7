// The mean length of a plan's arcs, which is the unit of temperature.
#pragma once
#include "stored_plans.cuh"

// Both are in 256ths, and only of the arcs between customers. Those to and from the depot say
// little of what a move can change.
struct MeanArcs {
  i64 all;
  i64 ordinary;  // Without the few that would double the mean, such as those to a far stop.
};

// The arcs of a plan up to some length.
struct ShortArcs {
  i64 total = 0;
  i64 count = 0;
  int longest = 0;
  int next_longer = INT_TOP;  // The shortest of the other arcs.

  DEVICE ShortArcs(const PlainProblem& p, const StoredPlan& plan, int limit) {
    for (int k = 1; k < p.nodes - 1; k++) {
      if (plan.marks[k]) continue;
      const int length = distance(p, plan.tour[k - 1], plan.tour[k]);
      if (length > limit) {
        next_longer = lesser(next_longer, length);
        continue;
      }
      total += length;
      count++;
      longest = greater(longest, length);
    }
  }

  DEVICE i64 mean() const { return 256 * total / count; }
};

// Between customers, any problem can be read as a plain one on its first matrix.
DEVICE MeanArcs mean_arcs(const PlainProblem& p, const StoredPlan& plan) {
  // So many arcs, or a twentieth of all, may be left out if they are so many times the rest's mean.
  constexpr int FEW = 6;
  constexpr int OUTLIER_FACTOR = 25;
  const ShortArcs all(p, plan, INT_TOP);
  if (!all.total) {
    // A plan with no such arc has only its cost to go by, which is a distance if it is plain.
    const i64 share = plan.route_costs ? 0 : 256 * plan.outcome.cost / p.nodes;
    return {share, share};
  }
  MeanArcs found = {all.mean(), all.mean()};
  for (int limit = all.longest / 2;;) {
    const ShortArcs rest(p, plan, limit);
    if (!rest.total || all.count - rest.count > greater(i64(FEW), all.count / 20)) return found;
    if (2 * rest.mean() < found.all && OUTLIER_FACTOR * rest.mean() < 256LL * rest.next_longer)
      found.ordinary = rest.mean();
    limit = rest.longest / 2;
  }
}
