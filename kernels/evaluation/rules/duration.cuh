// The longest duration, and the duration that is paid for. It includes waiting, and the vehicle
// leaves when that makes it shortest: so it is the larger of the time without waiting, and the
// earliest return less the latest departure.
#pragma once
#include "windows.cuh"

// Columns. Of the stops before the place: their time without waiting, and the latest departure that
// they allow. Of those after it: their time without waiting, and the earliest return that they
// force.
enum { BUSY_BEFORE = AFTER_WINDOWS, LATEST_LEAVE, BUSY_AFTER, EARLIEST_RETURN, AFTER_DURATION };

template <class T>
struct Duration {
  T busy = 0, latest, total = 0;

  DEVICE explicit Duration(const Kind<T>& kind) : latest(kind.limits[LEAVES_BY]) {}

  // `clock` is that of Windows after the same visit.
  DEVICE bool visit(const Kind<T>& kind, const Leg<T>& leg, T clock) {
    latest = lesser(latest, leg.due - busy - leg.drive), busy += leg.drive + leg.service;
    total = greater(busy, clock - greater(latest, kind.limits[OPENS]));
    return total <= kind.limits[MAX_DURATION];
  }

  DEVICE void note(const Places& route, int place) const {
    route.column(BUSY_BEFORE)[place] = busy, route.column(LATEST_LEAVE)[place] = latest;
  }

  static DEVICE void look_back(const Kind<T>& kind, const Places& route) {
    const int *ready = kind.row(READY), *service = kind.row(SERVICE), *drive = route.column(DRIVE);
    int *after = route.column(BUSY_AFTER), *back = route.column(EARLIEST_RETURN);
    int rest = after[route.size] = 0, earliest = back[route.size] = kind.limits[RETURNS_FROM];
    for (int k = route.size - 1; k >= 0; k--) {
      const int c = route.next()[k];
      after[k] = rest += drive[k + 1] + service[c];
      back[k] = earliest = greater(earliest, ready[c] + rest);
    }
    for (int k = route.size + 1; k % LANES; k++)
      route.column(BUSY_BEFORE)[k] = route.column(LATEST_LEAVE)[k] = after[k] = back[k] = 0;
  }

  // The route's duration with the customer in each place that is `in_time`.
  static DEVICE Ints with(const Kind<T>& kind, const Places& route, const Trial& trial,
                          Mask in_time) {
    auto column = [&](int number) { return load(route.column(number) + trial.at); };
    const Ints onward =
        select(in_time, trial.drive_out, splat(0)) + kind.row(SERVICE)[trial.customer];
    const Ints arrival = column(BUSY_BEFORE) + trial.drive_in, rest = onward + column(BUSY_AFTER);
    const Ints latest = lesser(column(DEADLINE) - onward, splat(kind.row(DUE)[trial.customer]));
    const Ints leave = greater(lesser(column(LATEST_LEAVE), latest - arrival), splat(0));
    const Ints back = Windows<T>::start(kind, route, trial) + rest;
    return greater(arrival + rest, greater(back, column(EARLIEST_RETURN)) - leave);
  }

  static DEVICE Mask fits(const Kind<T>& kind, Ints durations) {
    return le(durations, splat(kind.limits[MAX_DURATION]));
  }
};
