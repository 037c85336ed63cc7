// Sorts every pair of customers into PCP's four cases. An item is a band of 32 columns, so that
// reading an arc in both directions stays in cache.
#include "precedence.cuh"

struct ClassifyArgs {
  ProblemData<int> data;
  Networks networks;
};

DEVICE int grain(const ClassifyArgs& a) { return 2000 / a.data.nodes + 1; }

DEVICE void classify_band(const ClassifyArgs& a, i64 item, int*) {
  const int bands = a.data.stride / 32, nodes = a.data.nodes;
  const PlainProblem p(a.data, item / bands);
  const Network net = network_of(a.data, a.networks, item / bands);
  auto slack = [&](int i, int j) { return net.latest[j] - net.earliest[i] - lag(p, net, i, j); };
  for (int i = 0; i < nodes; i++)
    strided(32, [&](int offset) {
      const int j = int(item % bands) * 32 + offset;
      const bool forward = j < nodes && slack(i, j) >= 0;
      const bool backward = j < nodes && slack(j, i) >= 0;
      net.cases[i * p.stride + j] =
          forward ? (backward ? FREE : I_BEFORE_J) : (backward ? J_BEFORE_I : INCONSISTENT);
    });
}

KERNEL(classify, ClassifyArgs, NoScratch, classify_band)
