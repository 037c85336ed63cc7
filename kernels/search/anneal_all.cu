// The annealing chains for problems with any rules.
#include "anneal.cuh"

KERNEL(anneal_all, AnnealArgs, ChainScratch<AllRules>, anneal<AllRules>)
