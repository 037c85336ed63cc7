// Finds the outcome of each of a stack's plans, which may hold any marks.
#include "rows.cuh"

// grain: 10000 // nodes + 1
struct MeasureArgs {
  Stack s;
  Plans plans;
};

DEVICE void measure_row(const MeasureArgs& a, i64 item, int*) {
  Row(a.s, a.plans, item).measure(problem_of(a.s, item / (a.plans.rows / a.s.problems)));
}

KERNEL(measure, MeasureArgs, measure_row)
