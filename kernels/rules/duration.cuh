// The duration of a route, and the limit on it.
//
// The duration includes waiting, and the vehicle starts when that makes it shortest. So it is the
// larger of the time without waiting, and the earliest end less the latest start.
#pragma once
#include "time_windows.cuh"

template <class Rules, class T = int>
struct Duration {
  using Problem = ProblemView<Rules, T>;

  // Whether any type of vehicle has a limit on it or a price.
  static DEVICE bool matters(const Problem& p) {
    return Rules::DURATIONS && p.data.measures_durations;
  }

  // ---- The forward step

  static DEVICE T so_far(const Problem& p, const Clock<T>& clock, T busy) {
    return greater(busy, clock.time - greater(clock.latest_start, p.type().earliest_start));
  }

  static DEVICE bool allows(const Problem& p, T duration) {
    return duration <= p.type().max_duration;
  }

  // ---- Columns

  // LATEST_START is the latest start that the stops before a position allow.
  static DEVICE void record(const Route& route, int position, const Clock<T>& clock) {
    route.column(LATEST_START)[position] = clock.latest_start;
  }

  // EARLIEST_END is the earliest end that the windows after a position allow.
  static DEVICE void find_earliest_ends(const Problem& p, const Route& route) {
    int earliest = p.type().earliest_end;
    route.column(EARLIEST_END)[route.size] = earliest;
    for (int position = route.size - 1; position >= 0; position--) {
      const int rest = route.stats().busy - route.column(LEAVE)[position];
      earliest = greater(earliest, p.ready[route.next()[position]] + rest);
      route.column(EARLIEST_END)[position] = earliest;
    }
  }

  // ---- The filter

  static DEVICE Ints busy_after(const Route& route, const Detour& added) {
    return shifted(shifted(added.travel, added.work), route.stats().busy);
  }

  // The route's duration with the customer in each position that is on time.
  static DEVICE Ints after(const Problem& p, const Route& route, const Insertion& insertion) {
    if constexpr (!Rules::EXACT_FILTERS) return estimate(route, insertion.added);
    auto column = [&](Column which) { return route.lanes(which, insertion.first); };
    const Ints onward = insertion.added.work + insertion.travel_out;
    const Ints deadline = lesser(column(DEADLINE) - onward, splat(p.due[insertion.customer]));
    const Ints arrival = column(ENTER) + insertion.travel_in;
    const Ints start = greater(lesser(column(LATEST_START), deadline - arrival), splat(0));
    const Ints rest = insertion.travel_out + route.stats().busy - column(LEAVE);
    const Ints end = greater(insertion.departure + rest, column(EARLIEST_END));
    return greater(busy_after(route, insertion.added), end - start);
  }

  // Breaks and several windows have no exact formula. This assumes that the route's waiting absorbs
  // as much of the new work as it can.
  static DEVICE Ints estimate(const Route& route, const Detour& added) {
    return greater(busy_after(route, added), splat(route.stats().duration));
  }

  static DEVICE Mask filter(const Problem& p, Ints durations) {
    return le(durations, splat(p.type().max_duration));
  }
};
