// Problems in integers, as gpu_gapcp/model/stack.py lays them out. Node 0 is the depot.
#pragma once
#include "../lanes/lanes.cuh"

// A missing arc. Real values stay at or below half of this, so short sums cannot overflow.
[[maybe_unused]] constexpr int MISSING = 1 << 29;

// Problems side by side, each padded to the size of the largest.
struct Stack {
  const int* distance;       // [problems, nodes, stride]
  const int* travel;         // [1 + timed * (problems - 1), nodes, stride]
  const int* stops;          // [problems, 4, stride] ready, due, service and demand
  const int* sizes;          // [problems] its own nodes
  const int* capacities;     // [problems]
  const int* fleets;         // [problems]
  const i64* vehicle_costs;  // [problems]
  int problems;
  int nodes;
  int stride;
  int timed;  // if 0, nothing is due and no arc is missing, and all times are 0
};

struct Problem {
  const int *distance, *travel, *ready, *due, *service, *demand;
  int nodes, stride, capacity;
};

DEVICE i64 matrix_of(const Stack& s, i64 k) { return k * s.nodes * s.stride; }

DEVICE Problem problem_of(const Stack& s, i64 k) {
  const int* stops = s.stops + 4 * k * s.stride;
  return {s.distance + matrix_of(s, k),
          s.travel + matrix_of(s, k * s.timed),
          stops,
          stops + s.stride,
          stops + 2 * s.stride,
          stops + 3 * s.stride,
          s.sizes[k],
          s.stride,
          s.capacities[k]};
}

DEVICE int distance(const Problem& p, int from, int to) { return p.distance[from * p.stride + to]; }
DEVICE int travel(const Problem& p, int from, int to) { return p.travel[from * p.stride + to]; }

// When service at `to` can start, for a vehicle that leaves `from` at `departure`.
DEVICE int start_at(const Problem& p, int from, int departure, int to) {
  return greater(departure + travel(p, from, to), p.ready[to]);
}

// The latest start of service from which a vehicle can still drive straight home.
DEVICE int last_start_before_home(const Problem& p, int customer) {
  return p.due[0] - travel(p, customer, 0) - p.service[customer];
}

// Calls found(end, length) for each feasible route tour[first, end), shortest first.
template <class Found>
DEVICE void each_route_from(const Problem& p, const int* tour, int first, Found found) {
  int at = 0, departure = p.service[0], cargo = 0;
  i64 driven = 0;
  for (int j = first; j < p.nodes - 1; j++) {
    const int c = tour[j], start = start_at(p, at, departure, c);
    cargo += p.demand[c];
    if (start > p.due[c] || cargo > p.capacity) return;
    driven += distance(p, at, c);
    if (start <= last_start_before_home(p, c)) found(j + 1, driven + distance(p, c, 0));
    departure = start + p.service[c], at = c;
  }
}
