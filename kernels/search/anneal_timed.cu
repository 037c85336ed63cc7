// The annealing chains for plain problems with windows, whose distances are their travel times.
#include "anneal.cuh"

PAUSING_KERNEL(anneal_timed, AnnealArgs, ChainScratch<TimedRules>, anneal<TimedRules>)
