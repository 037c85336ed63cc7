// Reloads. A vehicle may return to a depot between two customers, up to a number of times.
//
// loads.cuh has what a reload does to the load. search/reload_moves.cuh and search/scan.cuh put
// reloads into routes and take them out.
#pragma once
#include "route.cuh"

template <class Rules, class T = int>
struct Reloads {
  using Problem = ProblemView<Rules, T>;

  static DEVICE bool exist(const Problem& p) { return Rules::RELOADS && p.data.distance.to_reload; }

  // `stats` are those of the route before the leg to the reload.
  static DEVICE bool allow_another(const Problem& p, const RouteStats<T>& stats) {
    return Rules::RELOADS && stats.reloads < p.type().max_reloads;
  }

  // Neither a reload nor the end may come right after the start or another reload.
  static DEVICE bool allow_leg(const Leg<T>& leg) { return leg.from > 0 || leg.to > 0; }
};
