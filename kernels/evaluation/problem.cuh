// An instance in integers, as gpu_gapcp/backends/scaling.py lays it out. Node 0 is the depot.
#pragma once
#include "../lanes/lanes.cuh"

// A missing arc. Real values stay at or below half of this, so short sums cannot overflow.
[[maybe_unused]] constexpr int MISSING = 1 << 29;

struct Problem {
  const int* distance;  // [nodes, stride]
  const int* travel;    // [nodes, stride]
  const int* ready;     // [stride]
  const int* due;       // [stride]
  const int* service;   // [stride]
  const int* demand;    // [stride]
  int nodes;
  int stride;
  int capacity;
  int fleet;
};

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
