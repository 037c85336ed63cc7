// The cheapest feasible insertion of one customer: lanes scan a plan's table of places.
#pragma once
#include "lanes.cuh"

// The columns of a Plan (plan.cuh) that a scan reads, and how many of its places are in use.
struct PlaceTable {
  const int *next, *route, *depart, *deadline, *arc, *spare;
  int nodes, first_start, routes, starts;
};

// With its rows of the matrices: arcs from it, and arcs to it.
struct Customer {
  const int *from, *drive_from, *to, *drive_to;
  int ready, due, service, demand;
};

struct Insertion {
  int place;  // -1 if there is none
  int extra;
};

template <bool ONE_MATRIX, class Row, class Routes>
DEVICE Insertion scan_places(const Customer& c, const PlaceTable& t, Row row, Routes routes) {
  ArgMin cheapest;
  auto offer = [&](int at, Ints in, Ints drive_in, Ints spare) {
    const Ints next = load(t.next + at), out = look_up(row, c.from, next);
    const Ints start = greater(load(t.depart + at) + drive_in, splat(c.ready));
    const Ints onward = ONE_MATRIX ? out : look_up(row, c.drive_from, next);
    const Mask fits = both(both(le(start, splat(c.due)), le(splat(c.demand), spare)),
                           le(start + c.service + onward, load(t.deadline + at)));
    cheapest.offer(fits, in + out - load(t.arc + at), lane() + at);
  };
  for (int at = 0; at < t.nodes; at += LANES)
    offer(at, load(c.to + at), load((ONE_MATRIX ? c.to : c.drive_to) + at),
          look_up(routes, t.spare, load(t.route + at)));
  for (int r = 0; r < t.starts; r += LANES)
    offer(t.first_start + r, splat(c.to[0]), splat(c.drive_to[0]), load(t.spare + r));
  const int least = cheapest.least();
  return {cheapest.index_of(least), least};
}

OUTLINE Insertion cheapest_insertion(const Customer& c, const PlaceTable& t) {
  Insertion found = {};
  with_chunks(t.nodes, [&](auto row) {
    found = t.routes > 32            ? scan_places<false>(c, t, row, Chunks<0>{})
            : c.from == c.drive_from ? scan_places<true>(c, t, row, Chunks<1>{})
                                     : scan_places<false>(c, t, row, Chunks<1>{});
  });
  return found;
}
