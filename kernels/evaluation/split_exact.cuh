// Split in float64, with the checker's own arithmetic, for the tours on which integers may have
// erred: a limit missed by less than their unit, or arcs of too many sizes for one scale.
// It does the optimal cut, the cut within a fleet and the greedy cut.
#pragma once
#include "soft.cuh"

// The best way to serve the stops before a position. Length and routes are kept apart, since a
// dear vehicle would drown the length in their sum.
struct Label {
  double length;
  int routes, first;  // `first` is where the last route begins
};

// Calls found(end, length) for each feasible route tour[first, end), shortest first.
template <class Found>
DEVICE void each_route_from(const SoftProblem& p, const int* tour, int first, Found found) {
  StrictRoute route;
  for (int j = first; j < p.nodes - 1; j++) {
    route.visit(p, tour[j]);
    if (!route.fits) return;
    StrictRoute closed = route;
    closed.visit(p, 0);
    if (closed.fits) found(j + 1, closed.distance);
  }
}

// `limit` is the most routes, or 0 for any number. With one, a position has a label for each
// number of routes, and otherwise just one. A tour with no feasible cut gets none.
DEVICE void split_exactly(const SoftProblem& p, const int* tour, u8* cuts, double per_vehicle,
                          int limit, bool greedy, Label* labels) {
  const int n = p.nodes - 1, counts = limit + 1, step = limit > 0;
  auto beats = [&](const Label& x, const Label& y) {
    const double gain = y.length - x.length + (y.routes - x.routes) * per_vehicle;
    return x.length < ENDLESS && (gain > 0 || (gain == 0 && x.routes < y.routes));
  };
  strided(p.nodes * counts, [&](int k) { labels[k] = {k ? ENDLESS : 0, 0, 0}; });

  for (int first = 0; first < n;) {
    int last_end = n;
    each_route_from(p, tour, first, [&](int end, double length) {
      last_end = end;
      strided(counts - step, [&](int k) {
        const Label& from = labels[first * counts + k];
        const Label offer = {from.length + length, from.routes + 1, first};
        Label& to = labels[end * counts + k + step];
        if (beats(offer, to)) to = offer;
      });
    });
    first = greedy ? last_end : first + 1;
  }

  solo([&] {
    int k = 0;
    for (int other = 1; other < counts; other++)
      if (beats(labels[n * counts + other], labels[n * counts + k])) k = other;
    for (int j = 0; j < n; j++) cuts[j] = 0;
    for (int end = labels[n * counts + k].length < ENDLESS ? n : 0; end > 0; k -= step)
      cuts[end = labels[end * counts + k].first] = 1;
  });
}
