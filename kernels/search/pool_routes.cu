// The pool for plain problems, and for any problem where it generates no columns.
#include "pool_routes.cuh"

PAUSING_KERNEL(pool_routes, PoolRoutesArgs, PoolScratch, pool_problem<RoadRules>)
