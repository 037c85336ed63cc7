// Whether VROOM 1.15 would take a route as its `steps`. It decides one stop at a time whether the
// next break goes first, and refuses a route on which that fails, though another placing would do.
#pragma once
#include "notes.cuh"

struct Handover {
  const Notes& route;
  const Course<int>& course;

  DEVICE bool may_rest(const Rest<int>& rest, int k) const {
    return rest.allows(course, [&](int d) { return route.load_column(d, ON_BOARD)[k]; });
  }

  // Whether what is picked up there is too much for break j or a later one.
  DEVICE bool is_heavy(int c, int j) const {
    auto picked_up = [&](int d) { return Cargo<int>::pickup(course, d, c); };
    while (j < course.breaks() && Rest<int>(course, j).allows(course, picked_up)) j++;
    return j < course.breaks();
  }

  // Whether break j goes before the stop that leg k leads to, which it would have `delayed`.
  DEVICE bool rests_first(int j, int k, int clock, int arrival, int delayed) const {
    const Rest<int> rest(course, j);
    const int c = route.next()[k], work = route.column(WORK)[k], *drive = route.column(DRIVE);
    const Hours<int> hours = Hours<int>::of(course, c), pauses = rest.hours();
    int due, w = 0, by = course.limits[CLOSES];
    while (w < pauses.count - 1 && clock > pauses.due(w)) w++;
    const int done = hours.start(arrival, due) + work, later = pauses.start(done);
    if (later == TOO_LATE<int>) return true;
    // When both are done, in either order; and by when what follows must be reached.
    const int idle = later - done, stop_first = (idle ? pauses.ready(w) : done) + rest.length();
    const int rest_first = hours.start(delayed) + work, partner = course.detail(PARTNER)[c];
    if (k + 1 < route.size)
      by = lesser(by - drive[route.size], course.row(DUE)[route.next()[k + 1]]);

    if (stop_first + greater(0, drive[k + 1] - idle) > by || (!partner && is_heavy(c, j)))
      return true;
    if (!may_rest(rest, k) || rest_first + drive[k + 1] > by) return false;
    if (partner > 0) {
      // A pickup goes first if its delivery could follow at once, after the break or before it.
      const Hours<int> other = Hours<int>::of(course, partner);
      const int direct = course.leg(DRIVES, c, partner);
      if (other.start(stop_first + greater(0, direct - idle)) < TOO_LATE<int> &&
          may_rest(rest, k + 1))
        return false;
      return pauses.start(other.start(done + direct) + course.work(c, partner)) == TOO_LATE<int>;
    }
    return rest_first != stop_first ? rest_first < stop_first : !partner && due > pauses.due(w);
  }

  // Of a route that keeps every rule.
  GPU_APART bool succeeds() const {
    for (int k = 0, j = 0, clock = course.limits[OPENS];; k++) {
      int arrival = clock + route.column(DRIVE)[k];
      for (; j < course.breaks() && arrival < TOO_LATE<int>; j++) {
        const Rest<int> rest(course, j);
        const int end = rest.hours().start(clock) + rest.length();
        const int delayed = greater(end, arrival + rest.length());
        if (k < route.size && !rests_first(j, k, clock, arrival, delayed)) break;
        clock = end, arrival = may_rest(rest, k) ? delayed : TOO_LATE<int>;
      }
      if (k == route.size || arrival >= TOO_LATE<int>) return arrival <= course.limits[CLOSES];
      clock = Hours<int>::of(course, route.next()[k]).start(arrival) + route.column(WORK)[k];
    }
  }
};
