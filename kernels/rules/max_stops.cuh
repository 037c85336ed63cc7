// The most customers on a route. Reloads do not count.
#pragma once
#include "route.cuh"

template <class Rules, class T = int>
struct MaxStops {
  static DEVICE bool allows(const ProblemView<Rules, T>& p, int customers) {
    return customers <= p.type().max_stops;
  }
};
