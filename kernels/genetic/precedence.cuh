// The temporal network of an instance, closed once and shared by every individual.
#pragma once
#include "../evaluation/problem.cuh"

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

DEVICE Network network_of(const Stack& s, const Networks& all, i64 problem) {
  const i64 k = problem * s.timed;
  return {all.shortest + matrix_of(s, k), all.earliest + k * s.stride, all.latest + k * s.stride,
          all.cases + matrix_of(s, k)};
}

// The least time from the start of service at i to its start at j.
DEVICE int lag(const Problem& p, const Network& net, int i, int j) {
  return p.service[i] + net.shortest[i * p.stride + j];
}
