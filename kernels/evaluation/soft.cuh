// Problems in float64, as gpu_gapcp/model/soft.py lays them out, and routes through them.
#pragma once
#include "../rules/problem_data.cuh"

// Straight lines need no matrix, and `points` then stands in for both.
struct SoftStack {
  const double* distance;  // [problems, nodes, nodes] or null
  const double* travel;    // [problems, nodes, nodes] or null
  const double* points;    // [problems, 2, nodes] or null
  const double* stops;     // [problems, 5, nodes] Ready, due, deadline, service and demand.
  const double* loads;     // [problems, 2] The capacity and the maximum load.
  double unit;             // How many of these units make one of the instance's.
  // This is added to a straight line before it is rounded down. At 0, lines are not rounded at all.
  double nudge;
  int problems;
  int nodes;
};

// One problem of a SoftStack.
struct SoftProblem {
  const double* distances;
  const double* travels;
  const double* points;
  const double* ready;
  const double* due;
  const double* deadline;  // The due time, plus the checker's tolerance for rounding error.
  const double* service;
  const double* demand;
  double capacity;
  double max_load;  // The capacity, plus that tolerance.
  double unit;
  double nudge;
  int nodes;

  DEVICE SoftProblem(const SoftStack& stack, i64 problem)
      : distances(stack.points ? nullptr : stack.distance + problem * stack.nodes * stack.nodes),
        travels(stack.points ? nullptr : stack.travel + problem * stack.nodes * stack.nodes),
        points(stack.points ? stack.points + problem * 2 * stack.nodes : nullptr),
        ready(stack.stops + 5 * problem * stack.nodes),
        due(ready + stack.nodes),
        deadline(due + stack.nodes),
        service(deadline + stack.nodes),
        demand(service + stack.nodes),
        capacity(stack.loads[2 * problem]),
        max_load(stack.loads[2 * problem + 1]),
        unit(stack.unit),
        nudge(stack.nudge),
        nodes(stack.nodes) {}

  DEVICE double euclidean(int from, int to) const {
    const double x = points[from] - points[to];
    const double y = points[nodes + from] - points[nodes + to];
    return root(x * x + y * y);
  }

  // The Euclidean distance, rounded if the instance asks for that.
  DEVICE double straight_line(int from, int to) const {
    return nudge ? double(i64(euclidean(from, to) * unit + nudge)) : euclidean(from, to);
  }

  DEVICE double distance(int from, int to) const {
    return points ? straight_line(from, to) : distances[from * nodes + to];
  }

  DEVICE double travel(int from, int to) const {
    return points ? straight_line(from, to) : travels[from * nodes + to];
  }
};

DEVICE double overload_of(const SoftProblem& p, double load) {
  return load > p.max_load ? load - p.capacity : 0;
}

// A route that only asks whether it keeps to its limits.
struct StrictRoute {
  double distance = 0;
  double start = 0;  // When service starts at the last stop.
  double load = 0;
  int last = DEPOT;
  bool feasible = true;

  // Appends a stop. The depot ends the route.
  DEVICE void visit(const SoftProblem& p, int node) {
    start = greater(start + p.service[last] + p.travel(last, node), p.ready[node]);
    distance += p.distance(last, node);
    load += p.demand[node];
    last = node;
    // Unlike &&, these operators do not branch.
    feasible &= (start <= p.deadline[node]) & (load <= p.max_load) & (distance < ENDLESS);
  }
};

// A route that may break its limits, and that leaves at the time which makes its duration least.
// Lateness is time warp (Nagata, Bräysy and Dullaert, 2010): a late vehicle pays once, and goes on
// as if it were on time.
struct SoftRoute {
  double distance = 0;
  double duration = 0;
  double waiting = 0;
  double lateness = 0;  // At customers.
  double overtime = 0;  // On the return to the depot.
  double load = 0;
  // Service at the last stop can start at any time between these two, at no further cost.
  double earliest;
  double latest;
  int last = DEPOT;

  DEVICE explicit SoftRoute(const SoftProblem& p)
      : earliest(p.ready[DEPOT]), latest(p.due[DEPOT]) {}

  // Appends a stop. The depot ends the route. A missing arc makes the distance infinite, and takes
  // no time.
  DEVICE void visit(const SoftProblem& p, int node) {
    const double drive = p.travel(last, node);
    const double ready = p.ready[node];
    const double due = p.due[node];
    const double lag = p.service[last] + (drive < ENDLESS ? drive : 0);
    const double wait = greater(ready - (latest + lag), 0.0);
    const double start = greater(earliest + lag, ready);
    distance += p.distance(last, node);
    duration += lag + wait;
    waiting += wait;
    load += p.demand[node];

    const bool is_late = start > p.deadline[node];
    if (is_late && node != DEPOT) lateness += start - due;
    if (is_late && node == DEPOT) overtime += start - due;
    earliest = is_late ? due : start;
    latest = lesser(greater(latest + lag, ready), due);
    last = node;
  }
};
