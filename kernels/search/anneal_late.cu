// The annealing chains for problems whose only further rule of time is late service at a price.
#include "anneal.cuh"

PAUSING_KERNEL(anneal_late, AnnealArgs, ChainScratch<LateRules>, anneal<LateRules>)
