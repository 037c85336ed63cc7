// The annealing chains for mixed fleets, and for every rule whose filter is exact.
#include "anneal.cuh"

PAUSING_KERNEL(anneal_mixed, AnnealArgs, ChainScratch<MixedRules>, anneal<MixedRules>)
