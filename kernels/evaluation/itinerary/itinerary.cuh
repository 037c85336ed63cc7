// An itinerary is a route that can be judged only as a whole, and not stop by stop as in
// ../trip.cuh: one with shipments, several windows, breaks, reloads or release times. The other
// headers of this folder have those rules.
#pragma once
#include "../rules/access.cuh"
#include "../rules/range.cuh"
#include "breaks.cuh"
#include "cargo.cuh"
#include "order.cuh"

// No further stop can mend a route that is broken.
enum Verdict { BROKEN, UNFINISHED, SOUND };

template <class T>
struct Tally {
  Sum<T> sums[MEASURES], service;
  T busy, duration;  // without waiting, and with
  int customers, reloads;

  DEVICE double cost(const Course<T>& course) const {
    double cost = course.rate(FIXED) + course.rate(PER_SERVICE) * double(service);
    UNROLL
    for (int m = 0; m < MEASURES; m++) cost += course.rate(m) * double(sums[m]);
    return cost + course.cost_of_time(double(duration));
  }
};

// The vehicle as it sets out on leg k, for whoever wants to take notes.
template <class T>
struct Setting {
  int k, from, to, open;
  T legs[MEASURES], work;  // the second is that at the end of the leg
  const Clocks<T>& clocks;
  const T* on_board;
};

template <class T>
struct Itinerary {
  const Course<T>& course;
  const int* stops;  // any that is no customer is a reload
  int size;
  T* memory;            // 2 * (dimensions + breaks + 1)
  bool paired = false;  // as in Sequence
  Tally<T> tally = {};

  // Only the first drive is noted. The duration is that of the best departure: each later one
  // that is tried misses a window which the one before used.
  template <class Note>
  DEVICE Verdict judge(Note note) {
    T leaves = course.limits[OPENS], latest, shortest = TOO_LATE<T>;
    Tally<T> first;
    for (bool again = false;; again = true) {
      const Verdict verdict = drive(leaves, latest, [&](const Setting<T>& setting) {
        if (!again) note(setting);
      });
      if (!again && (verdict != SOUND || !course.f.durations)) return verdict;
      if (!again) first = tally;
      if (verdict == SOUND) shortest = lesser(shortest, tally.duration);
      if (verdict != SOUND || shortest <= tally.busy || latest >= course.limits[LEAVES_BY]) break;
      leaves = greater(leaves, latest);
      leaves += sizeof(T) == 4 ? T(1) : T(1e-9 + 1e-14 * double(leaves));
    }
    tally = first, tally.duration = shortest;
    return shortest <= course.limits[MAX_DURATION] ? SOUND : UNFINISHED;
  }

  // Integers go no further than the first broken rule. Floats do, for the sake of the sums.
  template <class Note>
  GPU_APART Verdict drive(T leaves, T& latest, Note note) {
    const T* limits = course.limits;
    const Cargo<T> cargo(course, memory);
    Clocks<T> clocks(course, memory + 2 * course.f.dimensions, leaves);
    Sequence<T> sequence{paired};
    Tally<T> sum = {};
    bool kept = true, home = true;
    for (int k = 0, at = END; k <= size; k++) {
      T hours[2];
      if (at <= 0) {
        kept &= cargo.load(course, stops + k, size - k, hours[0]);
        hours[0] = greater(hours[0], limits[at ? OPENS : RELOAD_OPENS]);
        hours[1] = limits[at ? LEAVES_BY : RELOAD_CLOSES];
        kept &= clocks.stop(course, {hours, 1, 1}, limits[at ? LOADING : RELOADING]);
      }
      if (sizeof(T) == 4 && !kept) return BROKEN;
      const int to = k < size ? greater(0, stops[k]) : END;
      Setting<T> leg = {
          k, at, to, sequence.open, {}, to > 0 ? course.work(at, to) : 0, clocks, cargo.on_board};
      UNROLL
      for (int m = 0; m < MEASURES; m++)
        if (m != TOLLS || course.rate(PER_TOLL)) sum.sums[m] += leg.legs[m] = course.leg(m, at, to);
      note(leg);
      clocks.drive(course, leg.legs[DRIVES], cargo.on_board);
      bool& verdict = to == END ? home : kept;
      if (course.f.ranged)
        verdict &=
            Range<T>::visit(course, sum.sums[LENGTHS]) && sum.sums[DRIVES] <= limits[MAX_DRIVING];
      if (to > 0) {
        kept &= Access<T>::admits(course, to);
        kept &= sequence.visit(course, stops, k);
        kept &= cargo.visit(course, to);
        kept &= ++sum.customers <= limits[MAX_STOPS];
        kept &= clocks.stop(course, Hours<T>::of(course, to), leg.work);
        sum.service += leg.work;
      } else if (!to) {
        kept &= sequence.reload(course, at);
      } else {
        hours[0] = limits[RETURNS_FROM], hours[1] = limits[CLOSES];
        clocks.stop(course, {hours, 1, 1}, 0);
        home &= sequence.end(course, at, size) && clocks.now[clocks.breaks] < TOO_LATE<T>;
      }
      if (sizeof(T) == 4 && !kept) return BROKEN;
      at = to;
    }
    sum.reloads = sequence.reloads;
    sum.duration = sum.busy = clocks.busy + Rest<T>(course, clocks.breaks).before();
    latest = clocks.latest[clocks.breaks];
    if (course.f.durations && clocks.now[clocks.breaks] < TOO_LATE<T>)
      sum.duration = greater(sum.busy, clocks.now[clocks.breaks] - latest);
    tally = sum;
    return !kept ? BROKEN : home ? SOUND : UNFINISHED;
  }
};
