// A vehicle on its way, stop by stop, under every rule. The headers in rules/ have one each.
#pragma once
#include "rules/access.cuh"
#include "rules/backhauls.cuh"
#include "rules/loads.cuh"
#include "rules/range.cuh"

template <class T>
struct Trip {
  const Kind<T> kind;
  const T *lengths, *drives;
  int at = 0;
  Sum<T> length = 0;
  Windows<T> windows;
  Duration<T> duration;
  Loads<T> loads;
  Backhauls<T> backhauls;

  // `memory` is for the loads. A copy of the trip shares it, and may only go home.
  DEVICE Trip(const Kind<T>& kind_, T* memory)
      : kind(kind_),
        lengths(kind.matrix(LENGTHS)),
        drives(kind.matrix(DRIVES)),
        windows(kind),
        duration(kind),
        loads(kind, memory) {}

  DEVICE Leg<T> leg_to(int c) const {
    const int row = at * kind.f.stride;
    Leg<T> leg = {c, (at ? lengths + row : kind.own(LENGTH_OUT))[c]};
    if (!kind.f.timed) return leg;
    leg.drive = (at ? drives + row : kind.own(DRIVE_OUT))[c];
    leg.ready = kind.row(READY)[c], leg.due = kind.row(DUE)[c], leg.service = kind.row(SERVICE)[c];
    return leg;
  }

  DEVICE Leg<T> leg_home() const {
    return {0,
            kind.own(LENGTH_HOME)[at],
            kind.own(DRIVE_HOME)[at],
            kind.limits[RETURNS_FROM],
            kind.limits[CLOSES],
            0};
  }

  // False if a rule is broken, which no further stop can mend. Integers may then go no further.
  DEVICE bool drive(const Leg<T>& leg) {
    const Fleet<T>& f = kind.f;
    bool kept = true;
    length += leg.length, at = leg.to;
    if (f.timed) kept &= windows.visit(leg);
    if (f.durations) kept &= duration.visit(kind, leg, windows.clock);
    if (f.ranged) kept &= Range<T>::visit(kind, length);
    if (!leg.to) return kept;
    if (f.backhauls) kept &= backhauls.visit(kind, at);
    kept &= Access<T>::admits(kind, at);
    kept &= loads.visit(kind, at);
    return kept;
  }

  DEVICE double cost() const { return kind.cost(double(length), double(duration.total)); }
};
