// Skills and pins. The model has turned both into the types of vehicle that may serve each
// customer.
#pragma once
#include "route.cuh"

template <class Rules, class T = int>
struct Access {
  using Problem = ProblemView<Rules, T>;

  static DEVICE bool allows(const Problem& p, int customer) {
    return !Rules::RARE_RULES || !p.data.allowed || p.by_type(p.data.allowed)[customer];
  }

  static DEVICE bool allows_all(const Problem& p, const Route& route) {
    for (int k = 0; p.data.allowed && k < route.size; k++)
      if (route.next()[k] != RELOAD && !allows(p, route.next()[k])) return false;
    return true;
  }
};
