// The pool for mixed fleets, whose column generation evaluates each new route.
#include "pool_routes.cuh"

PAUSING_KERNEL(pool_routes_mixed, PoolRoutesArgs, PoolScratch, pool_problem<MixedRules>)
