// Finds the outcome of each of a stack's plans, which may hold any marks.
#include "rows.cuh"

struct MeasureArgs {
  Stack s;
  Plans plans;
};

DEVICE int grain(const MeasureArgs& a) { return 10000 / a.s.nodes + 1; }

DEVICE void measure_row(const MeasureArgs& a, i64 item, int*) {
  Row(a.s, a.plans, item).measure(problem_of(a.s, item / (a.plans.rows / a.s.problems)));
}

KERNEL(measure, MeasureArgs, NoScratch, measure_row)
