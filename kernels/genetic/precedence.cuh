// The temporal network of an instance, closed once and shared by every individual.
#pragma once
#include "../evaluation/problem.cuh"

// The paper's four cases for a pair (i, j).
[[maybe_unused]] constexpr int I_BEFORE_J = 1, J_BEFORE_I = 2, INCONSISTENT = 3, FREE = 4;

struct Network {
  const int* shortest;  // [nodes, stride]
  const int* earliest;  // [stride]
  const int* latest;    // [stride]
};

// The least time from the start of service at i to its start at j.
DEVICE int lag(const Problem& p, const Network& net, int i, int j) {
  return p.service[i] + net.shortest[i * p.stride + j];
}
