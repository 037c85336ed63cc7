// Problems in float64, as gpu_gapcp/model/soft.py lays them out, and a route that may break its
// limits. Lateness is time warp (Nagata, Bräysy and Dullaert, 2010): a late vehicle pays
// once and goes on as if on time. A route leaves when that makes it shortest in duration.
#pragma once
#include "../lanes/lanes.cuh"

// Straight lines need no matrix: `points` then stands in for both.
struct SoftStack {
  const double* distance;  // [problems, nodes, nodes] or null
  const double* travel;    // [problems, nodes, nodes] or null
  const double* points;    // [problems, 2, nodes] or null
  const double* stops;     // [problems, 5, nodes] as in SoftProblem
  const double* loads;     // [problems, 2] likewise
  double unit;             // of these numbers, to one of the instance's
  double nudge;            // added to a straight line before it is cut to whole units; 0 not to cut
  int problems;
  int nodes;
};

struct SoftProblem {
  const double *distances, *travels, *points;
  const double *ready, *due;
  const double* deadline;  // due, plus the checker's tolerance for float error
  const double *service, *demand;
  double capacity, heaviest;  // the second with that tolerance
  double unit, nudge;
  int nodes;

  DEVICE SoftProblem(const SoftStack& s, i64 k)
      : distances(s.points ? nullptr : s.distance + k * s.nodes * s.nodes),
        travels(s.points ? nullptr : s.travel + k * s.nodes * s.nodes),
        points(s.points ? s.points + k * 2 * s.nodes : nullptr),
        ready(s.stops + 5 * k * s.nodes),
        due(ready + s.nodes),
        deadline(due + s.nodes),
        service(deadline + s.nodes),
        demand(service + s.nodes),
        capacity(s.loads[2 * k]),
        heaviest(s.loads[2 * k + 1]),
        unit(s.unit),
        nudge(s.nudge),
        nodes(s.nodes) {}

  DEVICE double straight(int from, int to) const {
    const double x = points[from] - points[to], y = points[nodes + from] - points[nodes + to];
    return root(x * x + y * y);
  }
  DEVICE double line(int from, int to) const {
    return nudge ? double(i64(straight(from, to) * unit + nudge)) : straight(from, to);
  }
  DEVICE double distance(int from, int to) const {
    return points ? line(from, to) : distances[from * nodes + to];
  }
  DEVICE double travel(int from, int to) const {
    return points ? line(from, to) : travels[from * nodes + to];
  }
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
    start = greater(start + p.service[at] + p.travel(at, node), p.ready[node]);
    distance += p.distance(at, node), load += p.demand[node], at = node;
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
    const double drive = p.travel(at, node), ready = p.ready[node], due = p.due[node];
    const double lag = p.service[at] + (drive < ENDLESS ? drive : 0);
    const double wait = greater(ready - (late + lag), 0.0), start = greater(early + lag, ready);
    distance += p.distance(at, node);
    duration += lag + wait, waiting += wait, load += p.demand[node];
    const bool missed = start > p.deadline[node];
    if (missed && node) lateness += start - due;
    if (missed && !node) overtime += start - due;
    early = missed ? due : start, late = lesser(greater(late + lag, ready), due), at = node;
  }
};
