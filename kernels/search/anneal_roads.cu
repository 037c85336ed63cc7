// The annealing chains for plain problems with a matrix of travel times.
#include "anneal.cuh"

PAUSING_KERNEL(anneal_roads, AnnealArgs, ChainScratch<RoadRules>, anneal<RoadRules>)
