// Paid overtime: a further cost for each unit of a route's duration beyond a normal day.
#pragma once
#include "route.cuh"

template <class Rules, class T = int>
struct Overtime {
  using Problem = ProblemView<Rules, T>;

  static DEVICE double cost(const Problem& p, T duration) {
    const double overtime = greater(0.0, double(duration) - double(p.type().overtime_after));
    return p.type().overtime_cost * overtime;
  }

  static DEVICE Ints extra_cost(const Problem& p, int duration, Ints new_durations) {
    if (!p.type().overtime_cost) return splat(0);
    const int normal_day = p.type().overtime_after;
    const Ints paid_until = greater(new_durations, splat(normal_day));
    return weighed(shifted(paid_until, -greater(duration, normal_day)),
                   float(p.type().overtime_cost));
  }
};
