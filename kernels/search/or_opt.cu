// Or-opt for plain problems.
#include "or_opt.cuh"

KERNEL(or_opt, OrOptArgs, OrOptScratch, reorder_routes<RoadRules>)
