// The longest distance. A kind with no limit has a negative one.
#pragma once
#include "places.cuh"

template <class T>
struct Range {
  static DEVICE bool visit(const Kind<T>& kind, Sum<T> length) {
    return kind.limits[MAX_DISTANCE] < 0 || length <= kind.limits[MAX_DISTANCE];
  }

  static DEVICE Mask fits(const Kind<T>& kind, const Places& route, const Trial& trial) {
    const int most = kind.limits[MAX_DISTANCE];
    const i64 left = greater(most - route.summary().length, -i64(INT_TOP));
    return le(trial.extra, splat(most < 0 ? INT_TOP : int(left)));
  }
};
