// Or-opt for mixed fleets, where each route has the arcs and the hours of its own vehicle.
#include "or_opt.cuh"

KERNEL(or_opt_mixed, OrOptArgs, OrOptScratch, reorder_routes<MixedRules>)
