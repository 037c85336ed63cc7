// Sorts every pair of customers into PCP's four cases. An item is a band of 32 columns, so that
// reading an arc in both directions stays in cache.
#include "precedence.cuh"

// grain: 2000 // nodes + 1
struct ClassifyArgs {
  Problem p;
  Network net;
  u8* cases;  // [nodes, stride]
};

DEVICE void classify_band(const ClassifyArgs& a, i64 item, int*) {
  const Problem& p = a.p;
  auto slack = [&](int i, int j) {
    return a.net.latest[j] - a.net.earliest[i] - lag(p, a.net, i, j);
  };
  for (int i = 0; i < p.nodes; i++)
    strided(32, [&](int offset) {
      const int j = int(item) * 32 + offset;
      const bool forward = j < p.nodes && slack(i, j) >= 0;
      const bool backward = j < p.nodes && slack(j, i) >= 0;
      a.cases[i * p.stride + j] =
          forward ? (backward ? FREE : I_BEFORE_J) : (backward ? J_BEFORE_I : INCONSISTENT);
    });
}

KERNEL(classify, ClassifyArgs, classify_band)
