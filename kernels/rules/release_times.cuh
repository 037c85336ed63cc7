// Release times. A loading cannot begin until the goods of all its trip's stops are released.
#pragma once
#include "driven_stops.cuh"
#include "time_windows.cuh"

template <class Rules, class T = int>
struct ReleaseTimes {
  using Problem = ProblemView<Rules, T>;

  static DEVICE bool exist(const Problem& p) {
    return Rules::RELEASE_TIMES && p.data.release_times;
  }

  static DEVICE T of(const Problem& p, int customer) {
    return exist(p) ? p.by_node(p.data.release_times)[customer] : 0;
  }

  // ---- The forward step

  // The release of the trip that begins with the first of `stops`.
  static DEVICE T of_trip(const Problem& p, const int* stops, int count) {
    T released = 0;
    for (int k = 0; exist(p) && k < count && stops[k] > 0; k++)
      released = greater(released, of(p, stops[k]));
    return released;
  }

  // ---- Columns

  // SINCE_LOADING is the time from the beginning of a position's trip to its departure, without
  // waiting. LATEST_LOADING is the latest that the trip can begin.
  static DEVICE void find_loadings(const Problem& p, const Route& route, int latest_first_loading) {
    int began = 0;
    int latest = latest_first_loading;
    for (int position = 0; position <= route.size; position++) {
      if (DrivenStops<Rules>::is_past(p, greater(0, position - 1))) {
        // That loading is over, so it waits for nothing.
        began = route.column(ENTER)[position];
        latest = p.type().last_loading;
      } else if (route.before(position) == RELOAD) {
        began = route.column(LEAVE)[position - 1];
        latest = route.column(DEADLINE)[position - 1];
      }
      route.column(SINCE_LOADING)[position] = route.column(ENTER)[position] - began;
      route.column(LATEST_LOADING)[position] = latest;
    }
  }

  // ---- The filter

  static DEVICE Mask filter(const Problem& p, const Route& route, int customer, int first) {
    return le(splat(of(p, customer)), route.lanes(LATEST_LOADING, first));
  }

  // The earliest departure into each position, once its trip has waited for the customer's goods.
  static DEVICE Ints departures(const Problem& p, const Route& route, int customer, int first) {
    const Ints depart = route.lanes(DEPART, first);
    if (!exist(p)) return depart;
    return greater(depart, route.lanes(SINCE_LOADING, first) + of(p, customer));
  }
};
