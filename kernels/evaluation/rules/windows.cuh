// Time windows, and shifts, which are the windows of a route's two ends. A missing road takes
// longer than any window allows.
#pragma once
#include "places.cuh"

// Columns: the drive across the place, the earliest departure into it, and the latest start at the
// stop after it.
enum { DRIVE = 2, DEPART, DEADLINE, AFTER_WINDOWS };

template <class T>
struct Windows {
  T clock;

  DEVICE explicit Windows(const Kind<T>& kind) : clock(kind.limits[OPENS]) {}

  DEVICE bool visit(const Leg<T>& leg) {
    const T start = greater(clock + leg.drive, leg.ready);
    clock = start + leg.service;
    return start <= leg.due;
  }

  DEVICE void note(const Places& route, int place, const Leg<T>& leg) const {
    route.column(DRIVE)[place] = leg.drive, route.column(DEPART)[place] = clock;
  }

  static DEVICE void look_back(const Kind<T>& kind, const Places& route) {
    const int *due = kind.row(DUE), *service = kind.row(SERVICE), *drive = route.column(DRIVE);
    int *deadline = route.column(DEADLINE), latest = deadline[route.size] = kind.limits[CLOSES];
    for (int k = route.size - 1; k >= 0; k--) {
      const int c = route.next()[k];
      deadline[k] = latest = lesser(due[c], latest - drive[k + 1] - service[c]);
    }
    for (int k = route.size + 1; k % LANES; k++) route.column(DEPART)[k] = deadline[k] = 0;
  }

  static DEVICE Ints start(const Kind<T>& kind, const Places& route, const Trial& trial) {
    const Ints arrival = load(route.column(DEPART) + trial.at) + trial.drive_in;
    return greater(arrival, splat(kind.row(READY)[trial.customer]));
  }

  static DEVICE Mask fits(const Kind<T>& kind, const Places& route, const Trial& trial) {
    const Ints onward = trial.drive_out + kind.row(SERVICE)[trial.customer];
    const Ints latest = load(route.column(DEADLINE) + trial.at) - onward;
    return le(start(kind, route, trial), lesser(latest, splat(kind.row(DUE)[trial.customer])));
  }
};
