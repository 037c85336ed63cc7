// What the search looks up besides the stack.
#pragma once

struct Tables {
  const int* distance_to;  // [problems, nodes, stride] transposed
  const int* travel_to;    // [problems if timed else 1, nodes, stride] transposed
  const int* ranks;        // [problems, ranked, stride] orders in which to reinsert customers
  const int* exponential;  // [1024] quantiles of that distribution, in 256ths
  int ranked;
};
