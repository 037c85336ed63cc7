// Builds a stack's integer matrices from its arcs in float64. They are rounded down, which is in
// the plan's favour.
#include "../rules/problem_data.cuh"
#include "soft.cuh"

struct ScaleArgs {
  SoftStack s;
  const int* sizes;      // [problems]
  const double* scales;  // [problems] units to one of `s`
  int* matrices;         // [problems, nodes, stride]
  int stride;
  int times;  // of travel; else distances
};

DEVICE int grain(const ScaleArgs& a) { return 20000 / a.s.nodes + 1; }

// An item is a row.
DEVICE void scale_row(const ScaleArgs& a, i64 item, int*) {
  const int problem = int(item / a.s.nodes), from = int(item % a.s.nodes);
  const SoftProblem p(a.s, problem);
  const int size = from < a.sizes[problem] ? a.sizes[problem] : 0;
  // A decimal that came out a hair too small must still reach its whole number.
  const double scale = a.scales[problem] * (1 + 1e-14);
  int* row = a.matrices + item * a.stride;
  auto fill = [&](auto arc) {
    strided(size, [&](int to) {
      const int units = int(lesser(arc(to) * scale, double(MISSING / 2)));
      row[to] = units == MISSING / 2 ? MISSING : units;
    });
  };
  if (p.points && !p.nudge)
    fill([&](int to) { return p.straight(from, to); });  // on its own, a CPU makes vectors of this
  else
    fill([&](int to) { return a.times ? p.travel(from, to) : p.distance(from, to); });
  strided(a.stride - size, [&](int k) { row[size + k] = MISSING; });
}

KERNEL(scale, ScaleArgs, NoScratch, scale_row)
