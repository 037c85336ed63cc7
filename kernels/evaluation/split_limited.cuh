// What both integer Split kernels work on, and their last step: Split with a limit on the routes,
// for a tour whose unlimited cut took too many. A position then has a label for each number of
// routes, and the lanes share those.
#pragma once
#include "../rules/problem.cuh"
#include "owners.cuh"

// The tours to cut, and the results. Cost and length are NEVER for a tour with no feasible cut.
struct Cutting {
  const int* tours;    // [count, nodes - 1]
  const i64* weights;  // [problems, 2] As in CostWeights.
  i64* cost;           // [count]
  i64* length;         // [count]
  int* vehicles;       // [count]
  u8* cuts;            // [count, nodes - 1] or null: 1 where a route begins
  int count;
  int limit;  // The most routes, or 0 for any number.
};

// What a unit of length and a route each add to a cost.
struct CostWeights {
  i64 per_distance;
  i64 per_vehicle;

  DEVICE i64 cost_of(i64 length, int vehicles) const {
    return length * per_distance + vehicles * per_vehicle;
  }
};

DEVICE CostWeights weights_of(const Cutting& work, i64 problem) {
  return {work.weights[2 * problem], work.weights[2 * problem + 1]};
}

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

// The label of a state that no cut reaches. Unlike NEVER, it leaves room to add a length.
inline constexpr i64 UNREACHED_LABEL = NEVER / 2;

// The size of each of the two tables that the functions below need.
DEVICE int limited_label_count(const ProblemData<int>& data, const Cutting& work) {
  return work.limit ? data.nodes * (work.limit + 1) : 0;
}

// Fills two tables, by position and then by number of routes. `labels` has the least length that
// serves the customers before the position, and `predecessors` has where its last route begins.
DEVICE void label_by_routes(const PlainProblem& p, const int* tour, int limit, i64* labels,
                            int* predecessors) {
  const int per_position = limit + 1;
  strided(p.nodes * per_position, [&](int cell) { labels[cell] = cell ? UNREACHED_LABEL : 0; });
  for (int first = 0; first < p.nodes - 1; first++) {
    const i64* before = labels + first * per_position;
    each_route_from(p, tour, first, [&](int end, i64 length) {
      strided(lesser(limit, first + 1), [&](int routes) {
        const int cell = end * per_position + routes + 1;
        if (before[routes] + length < labels[cell]) {
          labels[cell] = before[routes] + length;
          predecessors[cell] = first;
        }
      });
    });
  }
}

// Returns the number of routes that costs least, given the length for each, or 0 if none will do.
DEVICE int cheapest_route_count(const i64* lengths, int limit, CostWeights weights) {
  i64 least_cost = NEVER;
  int best = 0;
  for (int routes = 1; routes <= limit; routes++) {
    if (lengths[routes] >= UNREACHED_LABEL) continue;
    const i64 cost = weights.cost_of(lengths[routes], routes);
    if (cost < least_cost) {
      least_cost = cost;
      best = routes;
    }
  }
  return best;
}

// If the row's cut has too many routes, replaces it by the cheapest within the limit.
DEVICE void enforce_route_limit(const ProblemData<int>& data, const Cutting& work, i64 row,
                                i64 problem, i64* labels, int* predecessors) {
  if (!work.limit || work.vehicles[row] <= work.limit) return;
  const PlainProblem p(data, problem);
  const int customers = p.nodes - 1;
  const int width = data.nodes - 1;
  const int per_position = work.limit + 1;
  label_by_routes(p, work.tours + row * width, work.limit, labels, predecessors);

  solo([&] {
    const CostWeights weights = weights_of(work, problem);
    const i64* lengths = labels + customers * per_position;
    const int vehicles = cheapest_route_count(lengths, work.limit, weights);
    work.vehicles[row] = vehicles;
    work.length[row] = vehicles ? lengths[vehicles] : NEVER;
    work.cost[row] = vehicles ? weights.cost_of(lengths[vehicles], vehicles) : NEVER;
    if (!work.cuts) return;

    u8* cuts = work.cuts + row * width;
    for (int j = 0; j < customers; j++) cuts[j] = 0;
    int end = customers;
    for (int routes = vehicles; routes > 0; routes--) {
      end = predecessors[end * per_position + routes];
      cuts[end] = 1;
    }
  });
}
