// The longest time that a vehicle may spend driving.
#pragma once
#include "route.cuh"

template <class Rules, class T = int>
struct MaxDriving {
  using Problem = ProblemView<Rules, T>;

  static DEVICE bool applies(const Problem& p) { return p.data.has_max_driving; }

  static DEVICE bool allows(const Problem& p, const RouteStats<T>& stats) {
    return stats.travel <= p.type().max_driving;
  }

  static DEVICE Mask filter(const Problem& p, const Route& route, const Detour& added) {
    return le(added.travel, splat(int(p.type().max_driving - route.stats().travel)));
  }
};
