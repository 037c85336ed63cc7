// The longest distance of a route.
#pragma once
#include "route.cuh"

template <class Rules, class T = int>
struct MaxDistance {
  using Problem = ProblemView<Rules, T>;

  static DEVICE bool applies(const Problem& p) {
    return p.data.has_max_distance && p.type().max_distance >= 0;
  }

  static DEVICE bool allows(const Problem& p, const RouteStats<T>& stats) {
    return stats.distance <= p.type().max_distance;
  }

  static DEVICE Mask filter(const Problem& p, const Route& route, const Detour& added) {
    // The route may be far too long, when another type of vehicle is tried on it.
    const i64 left = greater(p.type().max_distance - route.stats().distance, -i64(INT_TOP));
    return le(added.distance, splat(int(left)));
  }
};
