// Breaks. A vehicle takes its breaks in order, each on any leg, and drives on while a break's
// window is yet to open.
//
// A plan does not say on which legs they are taken. So the vehicle has a clock for each number of
// breaks taken so far, and a route is feasible if the clock with all of them gets home in time.
// Without breaks there is just one clock.
#pragma once
#include "loads.cuh"
#include "time_windows.cuh"

template <class Rules, class T = int>
struct Breaks {
  using Problem = ProblemView<Rules, T>;
  Few<Clock<T>, Rules::BREAKS> clocks;

  // The breaks that the forward steps take. If any may be skipped, they leave all to the timetable.
  static DEVICE int count(const Problem& p) {
    if (Rules::ONE_BREAK) return Rules::TIMETABLES ? 0 : 1;
    return Rules::BREAKS ? p.type().breaks : 0;
  }

  // All the breaks that the vehicle has.
  static DEVICE int listed(const Problem& p) {
    return Rules::ONE_BREAK ? 1 : p.type().listed_breaks;
  }

  static DEVICE i64 row(const Problem& p, int index) {
    return p.type_row() * p.data.breaks.count + index;
  }
  static DEVICE T duration(const Problem& p, int index) {
    return p.data.breaks.durations[row(p, index)];
  }

  // The duration of the first so many breaks together.
  static DEVICE T total(const Problem& p, int taken) {
    if (!Rules::BREAKS || !taken) return 0;
    return p.data.breaks.totals[p.type_row() * (p.data.breaks.count + 1) + taken];
  }

  static DEVICE Windows<T> windows(const Problem& p, int index) {
    const BreakData<T>& breaks = p.data.breaks;
    const T* first = breaks.windows + row(p, index) * breaks.window_count * 2;
    return {first, first + 1, 2, Rules::ONE_BREAK ? 1 : breaks.window_count};
  }

  // A break that falls due is skipped unless the vehicle is at work at that time. Whether it is,
  // timetable.cuh decides.
  static DEVICE T falls_due(const Problem& p, int index) {
    return p.data.breaks.falls_due[row(p, index)];
  }
  static DEVICE bool may_skip(const Problem& p, int index) {
    return p.data.breaks.falls_due && falls_due(p, index) >= 0;
  }

  static DEVICE bool limit_loads(const Problem& p) {
    return Rules::BREAKS && !Rules::ONE_BREAK && p.data.breaks.max_loads;
  }

  // Whether that break may be taken with load_in(dimension) on board.
  template <class LoadIn>
  static DEVICE bool allows(const Problem& p, int index, LoadIn load_in) {
    if (!limit_loads(p)) return true;
    const T* max_loads = p.data.breaks.max_loads + row(p, index) * p.dimensions();
    for (int dimension = 0; dimension < p.dimensions(); dimension++)
      if (load_in(dimension) > max_loads[dimension]) return false;
    return true;
  }

  // ---- The forward step

  DEVICE Breaks(const Problem& p, Clock<T>* memory, T start) : clocks{memory} {
    clocks[0] = {start, TOO_LATE<T>};
    for (int taken = 1; taken <= count(p); taken++) clocks[taken] = {TOO_LATE<T>, TOO_LATE<T>};
  }

  // Drives one leg, with any number of the breaks that are still to come. `busy` is the time so far
  // without breaks or waiting.
  DEVICE void drive(const Problem& p, T travel_time, T busy, const Loads<Rules, T>& loads) {
    auto on_board = [&](int dimension) { return loads.by_dimension[dimension].on_board(); };
    const int breaks = count(p);
    for (int taken = breaks; taken >= 0; taken--) {
      Clock<T> resting = clocks[taken];
      T arrival = resting.time + travel_time;
      if (Rules::BREAKS) arrival = lesser(arrival, TOO_LATE<T>);
      clocks[taken].time = arrival;
      for (int next = taken; next < breaks && arrival < TOO_LATE<T>; next++) {
        if (!allows(p, next, on_board)) break;
        T closes;
        resting.time = windows(p, next).first_start(resting.time, closes) + duration(p, next);
        resting.latest_start = lesser(resting.latest_start, closes - busy - total(p, next));
        // Time spent waiting for the break's window is used for driving.
        arrival = greater(arrival + duration(p, next), resting.time);
        if (arrival < clocks[next + 1].time) clocks[next + 1] = {arrival, resting.latest_start};
      }
    }
  }

  // Serves a stop on every clock. False if it is too late on all of them.
  DEVICE bool serve(const Problem& p, const Windows<T>& stop_windows, T work, T busy) {
    bool on_time = false;
    for (int taken = 0; taken <= count(p); taken++)
      on_time |=
          TimeWindows<Rules, T>::serve(clocks[taken], stop_windows, work, busy + total(p, taken));
    return on_time;
  }

  DEVICE Clock<T>& with_all_taken(const Problem& p) { return clocks[count(p)]; }

  // ---- Columns

  DEVICE void record(const Problem& p, const Route& route, int position) const {
    for (int taken = 0; taken <= count(p); taken++)
      route.break_column(p.dimensions(), taken)[position] = clocks[taken].time;
  }

  // Runs the clocks backwards. DEPART and DEADLINE get the most lenient times over all ways to
  // place the breaks, and SLACK the most time between them that is not spent on breaks. Returns the
  // latest time at which the first loading can begin. `latest` has room for each clock.
  static GPU_APART int find_deadlines(const Problem& p, const Route& route, int* latest) {
    constexpr int NO_TIME = -TOO_LATE<int>;
    const int breaks = count(p);
    for (int taken = 0; taken < breaks; taken++) latest[taken] = NO_TIME;
    latest[breaks] = p.type().latest_end;

    for (int position = route.size; position >= 0; position--) {
      // Here `latest` goes from the starts at the next stop to the departures into the position.
      int deadline = NO_TIME;
      int deadline_without_breaks = NO_TIME;
      for (int taken = 0; taken <= breaks; taken++) {
        int time = latest[taken];
        int leave = greater(NO_TIME, time - TimeWindows<Rules>::travel_across(route, position));
        latest[taken] = leave;
        if (leave < 0) continue;
        deadline = greater(deadline, time);
        deadline_without_breaks = greater(deadline_without_breaks, time - total(p, taken));
        for (int earlier = taken - 1; earlier >= 0 && leave >= 0; earlier--) {
          time = windows(p, earlier).last_start(time - duration(p, earlier));
          leave = lesser(leave - duration(p, earlier), time);
          latest[earlier] = greater(latest[earlier], leave);
        }
      }

      // And here it goes on to the starts at the stop before, for the clocks that can be kept.
      int depart = TOO_LATE<int>;
      int depart_without_breaks = TOO_LATE<int>;
      for (int taken = 0; taken <= breaks; taken++) {
        const int earliest = route.break_column(p.dimensions(), taken)[position];
        if (earliest > latest[taken]) {
          latest[taken] = NO_TIME;
          continue;
        }
        depart = lesser(depart, earliest);
        depart_without_breaks = lesser(depart_without_breaks, earliest - total(p, taken));
        latest[taken] = TimeWindows<Rules>::latest_start_before(p, route, position, latest[taken]);
      }
      route.column(DEPART)[position] = depart;
      route.column(DEADLINE)[position] = deadline;
      route.column(SLACK)[position] = deadline_without_breaks - depart_without_breaks;
    }
    return latest[0];
  }

  // ---- The filter

  // `work` runs from the arrival at the inserted stop to the departure, without waiting.
  static DEVICE Mask filter(const Route& route, const Insertion& insertion, Ints work) {
    return le(insertion.travel_in + work,
              route.lanes(SLACK, insertion.first) - insertion.travel_out);
  }
};
