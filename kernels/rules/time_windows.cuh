// Time windows. Service must start within a window, and a vehicle that is early waits. A shift is
// the window of a route's two ends. A missing road takes longer than any window allows.
#pragma once
#include "route.cuh"

// The time of what cannot be done at all. It is later than any limit, yet safe in a short sum.
template <class T>
inline constexpr T TOO_LATE = T(MISSING);
template <>
inline constexpr double TOO_LATE<double> = ENDLESS;

// The next time that counts as later.
DEVICE int just_after(int time) { return time + 1; }
DEVICE double just_after(double time) { return time + 1e-9 + 1e-14 * time; }

// The windows of one stop or break, in rising order. Where there are fewer than `count`, the last
// is repeated.
template <class T>
struct Windows {
  const T* openings;
  const T* closings;
  int step;
  int count;

  DEVICE T opening(int window) const { return openings[window * step]; }
  DEVICE T closing(int window) const { return closings[window * step]; }
  DEVICE T last_closing() const { return closing(count - 1); }

  // The first start from `time` on, or TOO_LATE. `closes` gets the end of its window.
  DEVICE T first_start(T time, T& closes) const {
    for (int window = 0; window < count; window++) {
      const T start = greater(time, opening(window));
      closes = closing(window);
      if (start <= closes) return start;
    }
    return TOO_LATE<T>;
  }

  DEVICE T first_start(T time) const {
    T closes;
    return first_start(time, closes);
  }

  DEVICE Ints first_starts(Ints times) const {
    Ints found = splat(TOO_LATE<int>);
    for (int window = count - 1; window >= 0; window--) {
      const Ints starts = greater(times, splat(opening(window)));
      found = select(le(starts, splat(closing(window))), starts, found);
    }
    return found;
  }

  // The last start up to `time`, or minus TOO_LATE.
  DEVICE T last_start(T time) const {
    for (int window = count - 1; window >= 0; window--)
      if (opening(window) <= time) return lesser(time, closing(window));
    return -TOO_LATE<T>;
  }
};

// The time on a vehicle's way.
template <class T>
struct Clock {
  T time;
  // The latest that the vehicle could have started, and still kept the windows which it used.
  T latest_start;
};

template <class Rules, class T = int>
struct TimeWindows {
  using Problem = ProblemView<Rules, T>;

  static DEVICE bool are_several(const Problem& p) {
    return Rules::SEVERAL_WINDOWS && p.data.windows;
  }

  static DEVICE Windows<T> of_customer(const Problem& p, int customer) {
    if (!are_several(p)) return {p.ready + customer, p.due + customer, 0, 1};
    const int count = p.data.window_count;
    const T* first = p.data.windows + i64(p.problem) * count * 2 * p.stride + customer;
    return {first, first + p.stride, 2 * p.stride, count};
  }

  // When loading may begin, at the start (DEPOT) or at a RELOAD.
  static DEVICE Windows<T> of_loading(const Problem& p, int stop) {
    const VehicleType<T>& type = p.type();
    if (stop == RELOAD) return {&type.reload_opens, &type.reload_closes, 0, 1};
    return {&type.earliest_start, &type.latest_start, 0, 1};
  }

  static DEVICE Windows<T> of_end(const Problem& p) {
    return {&p.type().earliest_end, &p.type().latest_end, 0, 1};
  }

  // ---- The forward step

  // Waits for a window and does the work. `busy` is the time so far without waiting.
  static DEVICE bool serve(Clock<T>& clock, const Windows<T>& windows, T work, T busy) {
    T start;
    T closes;
    if constexpr (Rules::SEVERAL_WINDOWS || Rules::BREAKS) {
      // A clock that misses the windows stops at TOO_LATE, since another clock may yet be on time.
      start = windows.first_start(clock.time, closes);
      clock.time = lesser(start + work, TOO_LATE<T>);
    } else {
      // A late vehicle drives on, so that the evaluator can still tell its duration.
      start = greater(clock.time, windows.opening(0));
      closes = windows.closing(0);
      clock.time = start + work;
    }
    if (Rules::DURATIONS) clock.latest_start = lesser(clock.latest_start, closes - busy);
    return start <= closes;
  }

  // ---- Columns

  static DEVICE void record(const Route& route, const Leg<T>& leg, T departure, T busy) {
    route.column(DEPART)[leg.position] = departure;
    route.column(ENTER)[leg.position] = busy;
    route.column(LEAVE)[leg.position] = busy + leg.travel;
  }

  static DEVICE int travel_across(const Route& route, int position) {
    return route.column(LEAVE)[position] - route.column(ENTER)[position];
  }

  // The time spent at the stop before a position, which for position 0 is the loading.
  static DEVICE int work_before(const Route& route, int position) {
    const int arrival = position ? route.column(LEAVE)[position - 1] : 0;
    return route.column(ENTER)[position] - arrival;
  }

  // The latest start at the stop before a position, for a vehicle that must leave it by `leave`.
  static DEVICE int latest_start_before(const Problem& p, const Route& route, int position,
                                        int leave) {
    const int stop = route.before(position);
    const int start = leave - work_before(route, position);
    if (stop <= 0) return lesser(start, of_loading(p, stop).closing(0));
    return are_several(p) ? of_customer(p, stop).last_start(start) : lesser(start, p.due[stop]);
  }

  // Returns the latest time at which the first loading can begin.
  static DEVICE int find_deadlines(const Problem& p, const Route& route) {
    if (are_several(p)) {
      int deadline = p.type().latest_end;
      for (int position = route.size; position >= 0; position--) {
        route.column(DEADLINE)[position] = deadline;
        deadline =
            latest_start_before(p, route, position, deadline - travel_across(route, position));
      }
      return deadline;
    }
    // With one window a stop, the least slack of any later stop is all that matters.
    const int* arrivals = route.column(LEAVE);
    int slack = p.type().latest_end - arrivals[route.size];
    route.column(DEADLINE)[route.size] = p.type().latest_end;
    for (int position = route.size - 1; position >= 0; position--) {
      const int stop = route.next()[position];
      const int due = Rules::RELOADS && stop == RELOAD ? p.type().reload_closes : p.due[stop];
      slack = lesser(slack, due - arrivals[position]);
      route.column(DEADLINE)[position] = arrivals[position] + slack;
    }
    return lesser(slack, p.type().latest_start);
  }

  // ---- The filter

  static DEVICE Mask leaves_rest_on_time(const Route& route, const Insertion& insertion) {
    return le(insertion.departure + insertion.travel_out, route.lanes(DEADLINE, insertion.first));
  }
};
