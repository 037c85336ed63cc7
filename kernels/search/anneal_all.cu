// The annealing chains for problems with any rules.
#include "anneal.cuh"

PAUSING_KERNEL(anneal_all, AnnealArgs, ChainScratch<AllRules>, anneal<AllRules>)
