// The annealing chains for problems whose only further rules are late service and driving breaks.
#include "anneal.cuh"

PAUSING_KERNEL(anneal_delays, AnnealArgs, ChainScratch<DelayRules>, anneal<DelayRules>)
