// The annealing chains for plain problems in which nothing is due and no arc is missing.
#include "anneal.cuh"

PAUSING_KERNEL(anneal_untimed, AnnealArgs, ChainScratch<UntimedRules>, anneal<UntimedRules>)
