// Prizes and priorities: what it means that a customer is left out.
//
// An optional customer costs its prize. A required one has a weight instead, which is more than
// that of all customers of lower priority together. The sum of those is the plan's shortfall, and
// counts before any cost.
#pragma once
#include "../fleet.cuh"

struct Absence {
  const double* prices;
  int stride;

  template <class T>
  DEVICE Absence(const Fleet<T>& f, i64 problem)
      : prices(f.prices + problem * (ALONE + f.kinds) * f.stride), stride(f.stride) {}

  DEVICE double price(int row, int c) const { return prices[row * stride + c]; }
  DEVICE double prize(int c) const { return price(PRIZE, c); }
  DEVICE double weight(int c) const { return price(WEIGHT, c); }
  // Required, and within some vehicle's reach: only for these is it worth a long search for room.
  DEVICE bool wanted(int c) const { return price(WANTED, c); }
};
