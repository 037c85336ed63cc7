// Skills and pins, which the model has turned into the kinds that may serve each customer.
#pragma once
#include "places.cuh"

template <class T>
struct Access {
  static DEVICE bool admits(const Kind<T>& kind, int c) { return kind.own(ALLOWED)[c]; }

  static DEVICE bool admits(const Kind<T>& kind, const Places& route) {
    for (int k = 0; k < route.size; k++)
      if (!admits(kind, route.next()[k])) return false;
    return true;
  }
};
