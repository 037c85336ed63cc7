// A problem's chains in order of the best plan that each has met.
#pragma once
#include "../lanes/sort.cuh"
#include "stored_plans.cuh"

// Returns the numbers of `count` rows from `first` on, best first, in one of the two arrays.
DEVICE const int* ranking(const Plans& plans, int first, int count, i64 vehicle_cost, int* rows,
                          int* spare) {
  strided(count, [&](int k) { rows[k] = first + k; });
  return sorted(rows, spare, count, [&](int one, int other) {
    return beats(plans.outcomes[one], plans.outcomes[other], vehicle_cost);
  });
}
