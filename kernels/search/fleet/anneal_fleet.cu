// The search for fleets whose routes can be driven stop by stop.
#include "chain.cuh"
#include "insertion.cuh"

KERNEL(anneal_fleet, AnnealFleetArgs, anneal_chain<TripPlan>)
