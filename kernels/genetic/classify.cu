// Sorts every pair of customers into PCP's four cases.
#include "precedence.cuh"

// An item is a band of so many columns, so that reading an arc in both directions stays in cache.
inline constexpr int BAND_COLUMNS = 32;

struct ClassifyArgs {
  ProblemData<int> data;
  Networks networks;
};

DEVICE int grain(const ClassifyArgs& a) { return 2000 / a.data.nodes + 1; }

DEVICE bool can_precede(const PlainProblem& p, const Network& network, int first, int second) {
  const int available = network.latest[second] - network.earliest[first];
  return available >= least_lag(p, network, first, second);
}

DEVICE int case_of(const PlainProblem& p, const Network& network, int i, int j) {
  const bool forward = can_precede(p, network, i, j);
  const bool backward = can_precede(p, network, j, i);
  if (forward) return backward ? EITHER_ORDER : I_BEFORE_J;
  return backward ? J_BEFORE_I : INCONSISTENT;
}

DEVICE void classify_band(const ClassifyArgs& a, i64 item, int*) {
  const int bands = a.data.stride / BAND_COLUMNS;
  const int nodes = a.data.nodes;
  const i64 problem = item / bands;
  const int first_column = int(item % bands) * BAND_COLUMNS;
  const PlainProblem p(a.data, problem);
  const Network network = network_of(a.data, a.networks, problem);
  for (int i = 0; i < nodes; i++) {
    strided(BAND_COLUMNS, [&](int offset) {
      const int j = first_column + offset;
      network.cases[i * p.stride + j] = j < nodes ? case_of(p, network, i, j) : INCONSISTENT;
    });
  }
}

KERNEL(classify, ClassifyArgs, NoScratch, classify_band)
