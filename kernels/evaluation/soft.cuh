// An instance in float64, and a route that may break its limits, as gpu_gapcp/backends/soft.py
// lays them out. Lateness is time warp (Nagata, Bräysy and Dullaert, 2010): a late vehicle pays
// once and goes on as if on time. A route leaves when that makes it shortest in duration.
#pragma once
#include "../lanes/lanes.cuh"

struct SoftProblem {
  const double* distance;  // [nodes, nodes]
  const double* travel;    // [nodes, nodes]
  const double* ready;     // [nodes]
  const double* due;       // [nodes]
  const double* deadline;  // [nodes] due, plus the checker's tolerance for float error
  const double* service;   // [nodes]
  const double* demand;    // [nodes]
  double capacity;
  double heaviest;  // capacity, plus that tolerance
  int nodes;
};

DEVICE double overload_of(const SoftProblem& p, double load) {
  return load > p.heaviest ? load - p.capacity : 0;
}

// A route that only asks whether it keeps to its limits. Node 0 ends it.
struct StrictRoute {
  double distance = 0, start = 0, load = 0;
  int at = 0;
  bool fits = true;

  DEVICE void visit(const SoftProblem& p, int node) {
    const int arc = at * p.nodes + node;
    start = greater(start + p.service[at] + p.travel[arc], p.ready[node]);
    distance += p.distance[arc], load += p.demand[node], at = node;
    fits &= (start <= p.deadline[node]) & (load <= p.heaviest) & (distance < ENDLESS);
  }
};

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
    const bool missed = start > p.deadline[node];
    if (missed && node) lateness += start - due;
    if (missed && !node) overtime += start - due;
    early = missed ? due : start, late = lesser(greater(late + lag, ready), due), at = node;
  }
};
