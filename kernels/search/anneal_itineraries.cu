// The annealing chains for problems with breaks, several windows or setups.
#include "anneal.cuh"

PAUSING_KERNEL(anneal_itineraries, AnnealArgs, ChainScratch<ItineraryRules>, anneal<ItineraryRules>)
