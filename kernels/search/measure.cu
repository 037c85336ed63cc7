// Finds the outcome of each plan of a stack of plain problems.
#include "measure.cuh"

struct MeasureArgs {
  ProblemData<int> data;
  Plans plans;
};

DEVICE void measure_row(const MeasureArgs& a, i64 row, int*) {
  const i64 problem = row / (a.plans.rows / a.data.problems);
  measure_plan(PlainProblem(a.data, problem), StoredPlan(a.plans, row));
}

DEVICE int grain(const MeasureArgs& a) { return 10000 / a.data.nodes + 1; }

KERNEL(measure, MeasureArgs, NoScratch, measure_row)
