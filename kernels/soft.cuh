// An instance in float64, and a route that may break its limits, as gpu_gapcp/backends/soft.py
// lays them out. Lateness is time warp (Nagata, Bräysy and Dullaert, 2010): a late vehicle pays
// once and goes on as if on time. A route leaves when that makes it shortest in duration.
#pragma once
#include "lanes.cuh"

struct SoftProblem {
  const double* distance;  // [nodes, nodes]
  const double* travel;    // [nodes, nodes]
  const double* ready;     // [nodes]
  const double* due;       // [nodes]
  const double* service;   // [nodes]
  const double* demand;    // [nodes]
  double capacity;
  int nodes;
};

// Adding floats must not make a plan that is just on time late.
DEVICE double excess(double value, double limit) {
  return value > limit + 1e-9 + 1e-12 * greater(limit, -limit) ? value - limit : 0;
}

struct SoftRoute {
  double distance = 0, duration = 0, waiting = 0, lateness = 0, overtime = 0, load = 0;
  // Service at the last stop can start at any time between these, at no further cost.
  double early, late;
  int at = 0;

  DEVICE explicit SoftRoute(const SoftProblem& p) : early(p.ready[0]), late(p.due[0]) {}

  // Node 0 ends the route. A missing arc makes the distance infinite and takes no time.
  DEVICE void visit(const SoftProblem& p, int node) {
    const double drive = p.travel[at * p.nodes + node], ready = p.ready[node], due = p.due[node];
    const double lag = p.service[at] + (drive < ENDLESS ? drive : 0);
    const double wait = greater(ready - (late + lag), 0.0), start = greater(early + lag, ready);
    distance += p.distance[at * p.nodes + node];
    duration += lag + wait, waiting += wait, load += p.demand[node];
    if (node)
      lateness += excess(start, due);
    else
      overtime += excess(start, due);
    early = lesser(start, due), late = lesser(greater(late + lag, ready), due), at = node;
  }
};
