// Which customers a ruin takes for a seed's neighbours.
//
// Being near is not enough for two routes to trade stops or tails. They must also pass by at about
// the same time, and the stops must be allowed on the same vehicle. The times are those of the plan
// as it is, since a stop with a wide window is still bound by the others on its route.
#pragma once
#include "../lanes/random.cuh"
#include "plan.cuh"

// The most that the time between two visits counts, as a share of the distance driven in it.
inline constexpr float TIME_WEIGHT = 0.4f;
// The most that it counts, in mean arcs, not to be allowed on the seed's vehicle.
inline constexpr double ACCESS_WEIGHT = 15;

// The distance that is driven in a unit of time, on the way from the seed to a random customer.
template <class Rules>
DEVICE float sample_speed(const ProblemView<Rules>& p, Stream& random, int seed) {
  if constexpr (!Rules::TRAVEL_MATRIX) return 1;
  const int other = 1 + random.below(p.nodes - 1);
  const int time = travel(p, seed, other);
  return time ? float(distance(p, seed, other)) / float(time) : 0;
}

// Writes how remote each customer is from the seed, with the weights drawn at random.
template <class Rules>
DEVICE void find_remoteness(const Plan<Rules>& plan, Stream& random, int seed, double mean_arc,
                            int* remoteness) {
  const ProblemView<Rules>& p = plan.p;
  const int* distances = p.distance + seed * p.stride;
  const float per_time = TIME_WEIGHT * sample_speed(p, random, seed) * float(random.fraction());
  const int earliest = p.timed() ? plan.earliest()[seed] : 0;
  const int latest = p.timed() ? plan.latest()[seed] : 0;

  const int* allowed = nullptr;
  int if_barred = 0;
  if (Rules::RARE_RULES && p.data.allowed) {
    const int type = plan.is_assigned(seed) ? plan.type_of(plan.slot_of(seed)) : plan.next_type;
    allowed = p.for_type(type).by_type(p.data.allowed);
    if_barred = int(lesser(ACCESS_WEIGHT * mean_arc * random.fraction(), double(MISSING)));
  }

  ROLLED
  for (int first = 0; first < p.nodes; first += LANES) {
    Ints sum = load(distances + first);
    if (allowed) sum += select(eq(load(allowed + first), splat(0)), splat(if_barred), splat(0));
    if (p.timed()) {
      const Ints later = load(plan.earliest() + first) - latest;
      const Ints earlier = earliest - load(plan.latest() + first);
      sum += weighed(greater(splat(0), greater(later, earlier)), per_time);
    }
    store(remoteness + first, sum);
  }
  sync();
}
