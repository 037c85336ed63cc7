// Which customers a ruin takes for a seed's neighbours, outside plain problems.
//
// Being near is not enough for two routes to trade stops. The stops must also be due at about the
// same time, and be allowed on the same vehicle.
#pragma once
#include "../lanes/random.cuh"
#include "plan.cuh"

// The most that the time between two windows counts, as a share of the distance driven in it.
inline constexpr float TIME_WEIGHT = 0.4f;
// The most that it counts, in mean arcs, not to be allowed on the seed's vehicle.
inline constexpr double ACCESS_WEIGHT = 15;

// Writes how remote each customer is from the seed, with the two weights drawn at random.
template <class Rules>
APART void find_remoteness(const Plan<Rules>& plan, Stream& random, int seed, double mean_arc,
                           int* remoteness) {
  const int type = plan.is_assigned(seed) ? plan.type_of(plan.slot_of(seed)) : plan.next_type;
  const ProblemView<Rules> p = plan.p.for_type(type);
  const int* distances = plan.p.distance + seed * p.stride;
  const float per_time = TIME_WEIGHT * float(p.data.usual_speed[p.problem] * random.fraction());
  const int if_barred = int(lesser(ACCESS_WEIGHT * mean_arc * random.fraction(), double(MISSING)));
  for (int first = 0; first < p.nodes; first += LANES) {
    Ints sum = load(distances + first);
    if (p.data.allowed) {
      const Mask barred = eq(load(p.by_type(p.data.allowed) + first), splat(0));
      sum += select(barred, splat(if_barred), splat(0));
    }
    if (p.timed()) {
      // A window that lies within the other one is no time away from it.
      const Ints opens_later = load(p.ready + first) - p.ready[seed];
      const Ints closes_later = load(p.due + first) - p.due[seed];
      const Ints later = lesser(opens_later, closes_later);
      const Ints earlier = -greater(opens_later, closes_later);
      sum += weighed(greater(splat(0), greater(later, earlier)), per_time);
    }
    store(remoteness + first, sum);
  }
  sync();
}
