// The annealing chains for plain problems with a matrix of travel times.
#include "anneal.cuh"

KERNEL(anneal_roads, AnnealArgs, ChainScratch<RoadRules>, anneal<RoadRules>)
