// The temporal network of an instance, closed once and shared by every individual.
#pragma once
#include "../rules/problem.cuh"

// The paper's four cases for a pair (i, j).
[[maybe_unused]] constexpr int I_BEFORE_J = 1, J_BEFORE_I = 2, INCONSISTENT = 3, FREE = 4;

// Those of a stack. Where time is moot, its problems share one.
struct Networks {
  const int* shortest;  // [1 + timed * (problems - 1), nodes, stride]
  const int* earliest;  // [1 + timed * (problems - 1), stride]
  const int* latest;    // [1 + timed * (problems - 1), stride]
  u8* cases;            // [1 + timed * (problems - 1), nodes, stride]
};

struct Network {
  const int *shortest, *earliest, *latest;
  u8* cases;
};

DEVICE Network network_of(const ProblemData<int>& data, const Networks& all, i64 problem) {
  const i64 k = problem * data.timed;
  return {all.shortest + k * data.nodes * data.stride, all.earliest + k * data.stride,
          all.latest + k * data.stride, all.cases + k * data.nodes * data.stride};
}

// The least time from the start of service at i to its start at j.
DEVICE int lag(const PlainProblem& p, const Network& net, int i, int j) {
  return p.service[i] + net.shortest[i * p.stride + j];
}
