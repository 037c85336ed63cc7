// The reward for gathering a plan's spare room in few routes, as in ../packing.cuh. Here a route is
// as full as its tightest limit makes it.
#pragma once
#include "../../evaluation/trip.cuh"

// Rises from 0 to FULL as a route fills, and ever more slowly.
DEVICE int burden_of(const Trip<int>& trip) {
  const Kind<int>& kind = trip.kind;
  auto share = [&](i64 used, int limit) {
    return float(used) / float(greater(1, kind.limits[limit]));
  };
  float full = 0;
  for (int d = 0; d < kind.f.dimensions; d++)
    full = greater(full, share(trip.loads.sums[LOAD_WORDS * d + DELIVERED], CAPACITIES + d));
  if (kind.f.durations) full = greater(full, share(trip.duration.total, MAX_DURATION));
  if (kind.limits[MAX_DISTANCE] > 0) full = greater(full, share(trip.length, MAX_DISTANCE));
  const float spare = 1 - full;
  return int(FULL * (1 - spare * spare * spare));
}
