// Capacity in each dimension. Deliveries are on board from the start, and pickups to the end. A
// limit on stops is one more dimension.
#pragma once
#include "duration.cuh"

// A route keeps these for each dimension. Without pickups the first is the peak too.
enum { DELIVERED, PICKED_UP, PEAK, LOAD_WORDS };

template <class T>
struct Loads {
  T* sums;  // [dimensions, LOAD_WORDS]

  DEVICE Loads(const Kind<T>& kind, T* memory) : sums(memory) {
    for (int k = 0; k < LOAD_WORDS * kind.f.dimensions; k++) sums[k] = 0;
  }

  static DEVICE T delivery(const Kind<T>& kind, int d, int c) { return kind.row(LOADS + 2 * d)[c]; }
  static DEVICE T pickup(const Kind<T>& kind, int d, int c) {
    return kind.row(LOADS + 2 * d + 1)[c];
  }

  DEVICE bool visit(const Kind<T>& kind, int c) const {
    bool fits = true;
    for (int d = 0; d < kind.f.dimensions; d++) {
      T *own = sums + LOAD_WORDS * d, peak = own[DELIVERED] += delivery(kind, d, c);
      if (kind.f.pickups) {
        own[PICKED_UP] += pickup(kind, d, c);
        peak = own[PEAK] = greater(own[PEAK] + delivery(kind, d, c), own[PICKED_UP]);
      }
      fits &= peak <= kind.limits[CAPACITIES + d];
    }
    return fits;
  }

  // Columns, only with pickups: the peak load up to the place, and from it on.
  static DEVICE int* peaks(const Kind<T>& kind, const Places& route, int d, int onward) {
    const int first = kind.f.durations ? int(AFTER_DURATION) : kind.f.timed ? AFTER_WINDOWS : DRIVE;
    return route.column(first + 2 * d + onward);
  }

  static DEVICE void look_back(const Kind<T>& kind, const Places& route) {
    for (int d = 0; d < kind.f.dimensions; d++) {
      int *before = peaks(kind, route, d, 0), *after = peaks(kind, route, d, 1);
      int on_board = before[0] = after[0] = route.loads()[LOAD_WORDS * d + DELIVERED];
      for (int k = 0; k < route.size; k++) {
        on_board += pickup(kind, d, route.next()[k]) - delivery(kind, d, route.next()[k]);
        before[k + 1] = greater(before[k], after[k + 1] = on_board);
      }
      for (int k = route.size - 1; k >= 0; k--) after[k] = greater(after[k], after[k + 1]);
    }
  }

  // For customer 0, whether that kind could hold the route as it is.
  static DEVICE bool admits(const Kind<T>& kind, const Places& route, int c) {
    for (int d = 0; d < kind.f.dimensions; d++) {
      const int *own = route.loads() + LOAD_WORDS * d, most = kind.limits[CAPACITIES + d];
      if (own[DELIVERED] + delivery(kind, d, c) > most) return false;
      if (kind.f.pickups && greater(own[PICKED_UP] + pickup(kind, d, c), own[PEAK]) > most)
        return false;
    }
    return true;
  }

  static DEVICE Mask fits(const Kind<T>& kind, const Places& route, const Trial& trial,
                          Mask so_far) {
    for (int d = 0; d < kind.f.dimensions; d++) {
      const int most = kind.limits[CAPACITIES + d], c = trial.customer;
      const Ints before = load(peaks(kind, route, d, 0) + trial.at);
      const Ints after = load(peaks(kind, route, d, 1) + trial.at);
      so_far = both(so_far, both(le(before, splat(most - delivery(kind, d, c))),
                                 le(after, splat(most - pickup(kind, d, c)))));
    }
    return so_far;
  }
};
