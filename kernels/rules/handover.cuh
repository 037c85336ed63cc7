// Whether VROOM 1.15 would take a route as a vehicle's `steps`.
//
// VROOM decides one stop at a time whether the next break goes before that stop. It refuses a route
// on which those decisions fail, even if another placing of the breaks would do. This rule makes
// the same decisions, on a feasible route whose columns are filled.
#pragma once
#include "breaks.cuh"
#include "setups.cuh"
#include "shipments.cuh"

template <class Rules>
struct Handover {
  using Times = TimeWindows<Rules>;
  using AllBreaks = Breaks<Rules>;
  const ProblemView<Rules>& p;
  const Route& route;

  static DEVICE bool applies(const ProblemView<Rules>& p) {
    return Rules::BREAKS && p.data.has_handover;
  }

  DEVICE bool load_allows(int index, int position) const {
    return AllBreaks::allows(
        p, index, [&](int dimension) { return route.load_column(dimension, ON_BOARD)[position]; });
  }

  // Whether what is picked up at the customer is too much for that break or a later one.
  DEVICE bool pickup_forbids(int index, int customer) const {
    auto pickup = [&](int dimension) { return Loads<Rules>::pickup(p, dimension, customer); };
    for (; index < AllBreaks::count(p); index++)
      if (!AllBreaks::allows(p, index, pickup)) return true;
    return false;
  }

  // Whether that break goes before the stop after a position. The vehicle enters the position at
  // `time`, and reaches the stop at `arrival` without the break and at `delayed` with it.
  DEVICE bool goes_first(int index, int position, int time, int arrival, int delayed) const {
    const int customer = route.next()[position];
    const int partner = Shipments<Rules>::partner(p, customer);
    const int work = Times::work_before(route, position + 1);
    const int onward = Times::travel_across(route, position + 1);
    const Windows<int> stop_windows = Times::of_customer(p, customer);
    const Windows<int> break_windows = AllBreaks::windows(p, index);
    int window = 0;
    while (window < break_windows.count - 1 && time > break_windows.closing(window)) window++;

    int stop_closes;
    const int served = stop_windows.first_start(arrival, stop_closes) + work;
    const int break_after = break_windows.first_start(served);
    if (break_after == TOO_LATE<int>) return true;

    // When both are done, in either order, and by when the next stop must be reached.
    const int waiting = break_after - served;
    const int stop_first =
        (waiting ? break_windows.opening(window) : served) + AllBreaks::duration(p, index);
    const int break_first = stop_windows.first_start(delayed) + work;
    int deadline = p.type().latest_end;
    if (position + 1 < route.size) {
      deadline -= Times::travel_across(route, route.size);
      deadline = lesser(deadline, p.due[route.next()[position + 1]]);
    }

    if (stop_first + greater(0, onward - waiting) > deadline) return true;
    if (!partner && pickup_forbids(index, customer)) return true;
    if (!load_allows(index, position) || break_first + onward > deadline) return false;
    if (partner > 0) {
      // A pickup goes first if its delivery could follow at once, after the break or before it.
      const Windows<int> delivery_windows = Times::of_customer(p, partner);
      const int direct = travel(p, customer, partner);
      const int after_break =
          delivery_windows.first_start(stop_first + greater(0, direct - waiting));
      if (after_break < TOO_LATE<int> && load_allows(index, position + 1)) return false;
      const int delivered =
          delivery_windows.first_start(served + direct) + Setups<Rules>::work(p, customer, partner);
      return break_windows.first_start(delivered) == TOO_LATE<int>;
    }
    if (break_first != stop_first) return break_first < stop_first;
    return !partner && stop_closes > break_windows.closing(window);
  }

  GPU_APART bool succeeds() const {
    int time = p.type().earliest_start;
    int taken = 0;
    for (int position = 0;; position++) {
      int arrival = time + Times::travel_across(route, position);
      for (; taken < AllBreaks::count(p) && arrival < TOO_LATE<int>; taken++) {
        const int duration = AllBreaks::duration(p, taken);
        const int end = AllBreaks::windows(p, taken).first_start(time) + duration;
        const int delayed = greater(end, arrival + duration);
        if (position < route.size && !goes_first(taken, position, time, arrival, delayed)) break;
        time = end;
        arrival = load_allows(taken, position) ? delayed : TOO_LATE<int>;
      }
      if (position == route.size || arrival >= TOO_LATE<int>) return arrival <= p.type().latest_end;
      const int start = Times::of_customer(p, route.next()[position]).first_start(arrival);
      time = start + Times::work_before(route, position + 1);
    }
  }
};
