// The temporal network of a problem, which is closed once and shared by every individual.
#pragma once
#include "../rules/problem.cuh"

// The paper's four cases for a pair of customers (i, j) on one route.
inline constexpr int I_BEFORE_J = 1;    // Only that order meets their time windows.
inline constexpr int J_BEFORE_I = 2;    // Only the other order does.
inline constexpr int INCONSISTENT = 3;  // Neither does.
inline constexpr int EITHER_ORDER = 4;  // Both do.

// The networks of a stack. Where time does not matter, all its problems share one.
struct Networks {
  const int* shortest;  // [1 + timed * (problems - 1), nodes, stride]
  const int* earliest;  // [1 + timed * (problems - 1), stride]
  const int* latest;    // [1 + timed * (problems - 1), stride]
  u8* cases;            // [1 + timed * (problems - 1), nodes, stride]
};

struct Network {
  const int* shortest;  // By pair, the least travel time by way of any other nodes.
  const int* earliest;  // By node, the bounds on the start of service in any feasible route.
  const int* latest;
  u8* cases;  // By pair, one of the four cases.
};

DEVICE Network network_of(const ProblemData<int>& data, const Networks& all, i64 problem) {
  const i64 index = data.timed ? problem : 0;
  const i64 vector = index * data.stride;
  const i64 matrix = vector * data.nodes;
  return {all.shortest + matrix, all.earliest + vector, all.latest + vector, all.cases + matrix};
}

// The least time from the start of service at one node to its start at another.
DEVICE int least_lag(const PlainProblem& p, const Network& network, int from, int to) {
  return p.service[from] + network.shortest[from * p.stride + to];
}
