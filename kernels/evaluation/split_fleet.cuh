// What both Split kernels work on, and their last step: the cheapest cut into at most `limit`
// routes, for a tour whose free cut took more. Lanes hold a position's labels, one per route count.
#pragma once
#include "../rules/problem.cuh"
#include "owners.cuh"

struct Cutting {
  const int* tours;    // [count, nodes - 1]
  const i64* weights;  // [problems, 2] what a unit of length and a route add to `cost`
  i64* cost;           // [count]
  i64* length;         // [count]
  int* vehicles;       // [count]
  u8* cuts;            // [count, nodes - 1] or null
  int count;
  int limit;  // 0 for any number
};

// Calls found(end, length) for each feasible route tour[first, end), shortest first.
template <class Found>
DEVICE void each_route_from(const PlainProblem& p, const int* tour, int first, Found found) {
  int at = DEPOT;
  int departure = p.first_departure();
  int load = 0;
  i64 driven = 0;
  for (int index = first; index < p.nodes - 1; index++) {
    const int customer = tour[index];
    const int start = start_at(p, at, departure, customer);
    load += p.demand[customer];
    if (start > p.due[customer] || load > p.capacity) return;
    driven += distance(p, at, customer);
    if (start <= last_start_before_home(p, customer))
      found(index + 1, driven + distance(p, customer, DEPOT));
    departure = start + p.service[customer];
    at = customer;
  }
}

// By position and routes: `labels` has the least length that serves the stops before, and
// `first_of` where its last route starts.
DEVICE void keep_to_fleet(const ProblemData<int>& data, const Cutting& a, i64 row, i64 problem,
                          i64* labels, int* first_of) {
  if (!a.limit || a.vehicles[row] <= a.limit) return;
  const PlainProblem p(data, problem);
  const int n = p.nodes - 1, counts = a.limit + 1;
  const int* tour = a.tours + row * (data.nodes - 1);
  constexpr i64 UNREACHED = NEVER / 2;
  strided(p.nodes * counts, [&](int k) { labels[k] = k ? UNREACHED : 0; });

  for (int first = 0; first < n; first++) {
    const i64* from = labels + first * counts;
    each_route_from(p, tour, first, [&](int end, i64 length) {
      strided(lesser(a.limit, first + 1), [&](int k) {
        const int cell = end * counts + k + 1;
        if (from[k] + length < labels[cell])
          labels[cell] = from[k] + length, first_of[cell] = first;
      });
    });
  }

  solo([&] {
    const i64 per_distance = a.weights[2 * problem], per_vehicle = a.weights[2 * problem + 1];
    i64 best = NEVER;
    int routes = 0;
    for (int k = 1; k < counts; k++) {
      const i64 length = labels[n * counts + k];
      if (length < UNREACHED && length * per_distance + k * per_vehicle < best)
        best = length * per_distance + k * per_vehicle, routes = k;
    }
    a.cost[row] = best, a.vehicles[row] = routes;
    a.length[row] = routes ? labels[n * counts + routes] : NEVER;
    if (!a.cuts) return;
    u8* cuts = a.cuts + row * (data.nodes - 1);
    for (int j = 0; j < n; j++) cuts[j] = 0;
    for (int end = n; routes; routes--) cuts[end = first_of[end * counts + routes]] = 1;
  });
}
