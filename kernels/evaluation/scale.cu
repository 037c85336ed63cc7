// Builds a stack's integer matrices from its arcs in float64. They are rounded down, which is in
// the plan's favour.
#include "../rules/problem_data.cuh"
#include "soft.cuh"

// A decimal that came out a hair too small must still reach its whole number.
inline constexpr double ROUNDING_ALLOWANCE = 1 + 1e-14;

struct ScaleArgs {
  SoftStack s;
  const int* sizes;      // [problems] The nodes of each problem.
  const double* scales;  // [problems] The integer units in one unit of `s`.
  int* matrices;         // [problems, nodes, stride]
  int stride;
  int times;  // Whether to scale the travel times, and not the distances.
};

DEVICE int grain(const ScaleArgs& a) { return 20000 / a.s.nodes + 1; }

// An item is a row of a matrix.
DEVICE void scale_row(const ScaleArgs& a, i64 item, int*) {
  const int problem = int(item / a.s.nodes);
  const int from = int(item % a.s.nodes);
  const SoftProblem p(a.s, problem);
  const int size = from < a.sizes[problem] ? a.sizes[problem] : 0;
  const double scale = a.scales[problem] * ROUNDING_ALLOWANCE;
  int* row = a.matrices + item * a.stride;
  auto fill = [&](auto arc_to) {
    strided(size, [&](int to) {
      const int units = int(lesser(arc_to(to) * scale, double(MISSING / 2)));
      row[to] = units == MISSING / 2 ? MISSING : units;
    });
  };
  // Unrounded straight lines have a loop of their own, which a CPU's compiler can vectorise.
  if (p.points && !p.nudge)
    fill([&](int to) { return p.euclidean(from, to); });
  else
    fill([&](int to) { return a.times ? p.travel(from, to) : p.distance(from, to); });
  strided(a.stride - size, [&](int k) { row[size + k] = MISSING; });
}

KERNEL(scale, ScaleArgs, NoScratch, scale_row)
