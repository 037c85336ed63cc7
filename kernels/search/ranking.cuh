// A problem's chains in order of the best plan that each met.
#pragma once
#include "../lanes/sort.cuh"
#include "rows.cuh"

// Returns the numbers of rows [first, first + count), best first, in one of the two arrays.
DEVICE const int* ranking(const Plans& plans, int first, int count, i64 vehicle_cost, int* rows,
                          int* spare) {
  const Outcome* outcomes = reinterpret_cast<const Outcome*>(plans.outcomes);
  strided(count, [&](int k) { rows[k] = first + k; });
  return sorted(rows, spare, count,
                [&](int x, int y) { return outcomes[x].beats(outcomes[y], vehicle_cost); });
}
