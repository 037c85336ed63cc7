// Backhauls: on each route every delivery comes before any pickup, and there is at least one.
#pragma once
#include "places.cuh"

template <class T>
struct Backhauls {
  int deliveries = 0;
  bool picked_up = false;

  DEVICE bool visit(const Kind<T>& kind, int c) {
    const bool backhaul = kind.row(ROLE)[c], in_order = backhaul ? deliveries : !picked_up;
    deliveries += !backhaul, picked_up |= backhaul;
    return in_order;
  }

  static DEVICE Mask fits(const Kind<T>& kind, const Places& route, const Trial& trial) {
    const Ints place = lane() + trial.at, turn = splat(route.summary().deliveries);
    return kind.row(ROLE)[trial.customer] ? le(turn, place) : le(place, turn);
  }
};
