// Split in float64, with the checker's own arithmetic. It is for the tours on which integers may
// have erred: a limit is missed by less than their unit, or the arcs are of too many sizes for one
// scale. It does the optimal cut, with or without a limit on the routes, and the greedy cut.
#pragma once
#include "soft.cuh"

// The best way to serve the customers before a position. Length and routes are kept apart, since in
// their sum a costly vehicle would round the length away.
struct Label {
  double length;
  int routes;
  int predecessor;  // The position at which the last route begins.

  // Equal costs go to the label with fewer routes.
  DEVICE bool is_better_than(const Label& other, double per_vehicle) const {
    const double gain = other.length - length + (other.routes - routes) * per_vehicle;
    return length < ENDLESS && (gain > 0 || (gain == 0 && routes < other.routes));
  }
};

// With a limit on the routes, a position has a column of labels for each number of them, and a
// route leads to the next column. Without one, there is a single column.
struct LabelTable {
  Label* labels;
  int columns;
  int column_step;

  DEVICE Label& at(int position, int column) const { return labels[position * columns + column]; }
};

// Calls found(end, length) for each feasible route tour[first, end), shortest first.
template <class Found>
DEVICE void each_route_from(const SoftProblem& p, const int* tour, int first, Found found) {
  StrictRoute route;
  for (int position = first; position < p.nodes - 1; position++) {
    route.visit(p, tour[position]);
    if (!route.feasible) return;
    StrictRoute closed = route;
    closed.visit(p, DEPOT);
    if (closed.feasible) found(position + 1, closed.distance);
  }
}

// Marks where the routes of the best label at the tour's end begin, if it has any.
DEVICE void trace_best_cut(const LabelTable& table, int customers, double per_vehicle, u8* cuts) {
  int column = 0;
  for (int other = 1; other < table.columns; other++)
    if (table.at(customers, other).is_better_than(table.at(customers, column), per_vehicle))
      column = other;

  for (int j = 0; j < customers; j++) cuts[j] = 0;
  if (table.at(customers, column).length >= ENDLESS) return;
  int end = customers;
  while (end > 0) {
    end = table.at(end, column).predecessor;
    cuts[end] = 1;
    column -= table.column_step;
  }
}

// `limit` is the most routes, or 0 for any number. A tour with no feasible cut gets no cuts.
DEVICE void split_exactly(const SoftProblem& p, const int* tour, u8* cuts, double per_vehicle,
                          int limit, bool greedy, Label* labels) {
  const int customers = p.nodes - 1;
  const LabelTable table = {labels, limit + 1, limit > 0 ? 1 : 0};
  strided(p.nodes * table.columns, [&](int cell) { labels[cell] = {cell ? ENDLESS : 0, 0, 0}; });

  int first = 0;
  while (first < customers) {
    int last_end = customers;
    each_route_from(p, tour, first, [&](int end, double length) {
      last_end = end;
      strided(table.columns - table.column_step, [&](int column) {
        const Label& from = table.at(first, column);
        const Label candidate = {from.length + length, from.routes + 1, first};
        Label& to = table.at(end, column + table.column_step);
        if (candidate.is_better_than(to, per_vehicle)) to = candidate;
      });
    });
    // The greedy cut begins a route only where the longest one before it ends.
    first = greedy ? last_end : first + 1;
  }
  solo([&] { trace_best_cut(table, customers, per_vehicle, cuts); });
}
