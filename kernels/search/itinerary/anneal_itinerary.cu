// The search for fleets whose routes can be judged only as a whole.
#include "../fleet/chain.cuh"
#include "insertion.cuh"

KERNEL(anneal_itinerary, AnnealFleetArgs, FleetScratch, anneal_chain<ItineraryPlan>)
