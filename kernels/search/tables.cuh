// What the search looks up besides the stack.
#pragma once
#include "../evaluation/problem.cuh"

struct Tables {
  const int* distance_to;  // [problems, nodes, stride] transposed
  const int* travel_to;    // [1 + timed * (problems - 1), nodes, stride] transposed
  const int* ranks;        // [problems, ranked, stride] orders in which to reinsert customers
  const int* exponential;  // [1024] quantiles of that distribution, in 256ths
  int ranked;
};

DEVICE const int* distance_to_of(const Tables& tables, const Stack& s, i64 problem) {
  return tables.distance_to + matrix_of(s, problem);
}

DEVICE const int* travel_to_of(const Tables& tables, const Stack& s, i64 problem) {
  return tables.travel_to + matrix_of(s, problem * s.timed);
}
