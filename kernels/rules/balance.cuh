// Balanced working times. A route that lasts longer than a target costs by the square of the
// excess, so two long days cost less than a short one and a very long one.
#pragma once
#include "route.cuh"

template <class Rules, class T = int>
struct Balance {
  using Problem = ProblemView<Rules, T>;

  static DEVICE double cost(const Problem& p, T duration) {
    const double excess = greater(0.0, double(duration) - double(p.type().balance_after));
    return p.type().balance_cost * excess * excess;
  }

  static DEVICE Ints extra_cost(const Problem& p, int duration, Ints new_durations) {
    if (!p.type().balance_cost) return splat(0);
    const int target = p.type().balance_after;
    const int excess = greater(duration, target) - target;
    const Ints new_excess = greater(new_durations, splat(target)) - target;
    return weighed_product(new_excess - excess, shifted(new_excess, excess),
                           float(p.type().balance_cost));
  }
};
