// Rules on the order of the stops: shipments, reloads, and the stops that were already driven.
#pragma once
#include "../rules/backhauls.cuh"
#include "course.cuh"

// A pickup's PARTNER is its delivery, and a delivery's is minus its pickup. DRIVEN_AS is the place
// of a stop that was driven, counted from 1, and DRIVEN is the number of such places.
template <class T>
struct Sequence {
  bool paired;                // each delivery is known to follow its pickup
  int open = 0, reloads = 0;  // the first is the shipments on board
  Backhauls<T> backhauls;     // from one loading to the next

  // Of stop k, which is a customer.
  DEVICE bool visit(const Course<T>& course, const int* stops, int k) {
    const int c = stops[k], driven = int(course.limits[DRIVEN]);
    bool kept = !driven || int(course.detail(DRIVEN_AS)[c]) == (k < driven ? k + 1 : 0);
    if (course.f.backhauls && course.row(ROLE)[c] != SHIPPED) kept &= backhauls.visit(course, c);
    const int partner = course.f.shipments ? int(course.detail(PARTNER)[c]) : 0;
    open += (partner > 0) - (partner < 0);
    while (!paired && partner < 0 && k >= 0 && stops[k] != -partner) k--;
    return kept && k >= 0;
  }

  // A reload comes between two customers.
  DEVICE bool reload(const Course<T>& course, int from) {
    backhauls = {};
    return ++reloads <= course.limits[RELOADS] && from > 0;
  }

  DEVICE bool end(const Course<T>& course, int from, int size) const {
    return !open && from > 0 && size >= course.limits[DRIVEN];
  }
};
