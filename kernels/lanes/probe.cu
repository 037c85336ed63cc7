// The smallest kernel: a backend compiles it to learn whether it can work at all.
#include "lanes.cuh"

struct ProbeArgs {
  int* lanes;  // [1]
};

DEVICE void count_lanes(const ProbeArgs& a, i64, int*) { put(a.lanes[0], LANES); }

KERNEL(probe, ProbeArgs, NoScratch, count_lanes)
