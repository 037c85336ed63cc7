// The longest ride of a shipment, from leaving its pickup to the start of its delivery.
//
// A ride may be kept short by starting the pickup later, so timetable.cuh has the last word. The
// filters here leave out all waiting, and so rule out only what no timetable could save.
#pragma once
#include "shipments.cuh"
#include "time_windows.cuh"

template <class Rules, class T = int>
struct RideTimes {
  using Problem = ProblemView<Rules, T>;

  static DEVICE bool are_limited(const Problem& p) {
    return Rules::TIMETABLES && p.data.max_ride_times;
  }

  // Both ends of a shipment have its limit.
  static DEVICE T limit(const Problem& p, int customer) {
    return p.by_node(p.data.max_ride_times)[customer];
  }

  // The index of the pickup that belongs to stops[index], or -1 if there is none before it.
  static DEVICE int pickup_of(const Problem& p, const int* stops, int index) {
    const int partner = stops[index] > 0 ? Shipments<Rules, T>::partner(p, stops[index]) : 0;
    if (partner >= 0) return -1;
    int pickup = index - 1;
    while (pickup >= 0 && stops[pickup] != -partner) pickup--;
    return pickup;
  }

  // ---- Columns

  // RIDE_SLACK is the most time that the shipments on board across a position can spare.
  static DEVICE void find_slack(const Problem& p, const Route& route) {
    int* slack = route.column(RIDE_SLACK);
    for (int index = 0; index <= route.size; index++) {
      slack[index] = TOO_LATE<int>;
      const int pickup = index < route.size ? pickup_of(p, route.next(), index) : -1;
      if (pickup < 0) continue;
      const int ride = route.column(LEAVE)[index] - route.column(ENTER)[pickup + 1];
      const int spare = limit(p, route.next()[index]) - ride;
      for (int position = pickup + 1; position <= index; position++)
        slack[position] = lesser(slack[position], spare);
    }
  }

  // ---- The filters

  // For the shipments that are on the route. `work` is as for Breaks::filter.
  static DEVICE Mask filter(const Route& route, const Insertion& insertion, Ints work) {
    const Ints old_travel =
        route.lanes(LEAVE, insertion.first) - route.lanes(ENTER, insertion.first);
    return le(insertion.travel_in + work - old_travel,
              route.lanes(RIDE_SLACK, insertion.first) - insertion.travel_out);
  }

  // For a new shipment with its pickup in one position, and its delivery in later ones.
  static DEVICE Mask filter_deliveries(const Problem& p, const Route& route, int pickup,
                                       int pickup_position, int first, Ints travel_in) {
    const int to_next_stop = travel(p, pickup, route.next()[pickup_position]);
    const Ints between = route.lanes(ENTER, first) - route.column(LEAVE)[pickup_position];
    return le(between + travel_in, splat(limit(p, pickup) - to_next_stop));
  }
};
