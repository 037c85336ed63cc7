// The search for fleets whose routes can be driven stop by stop.
#include "chain.cuh"
#include "insertion.cuh"

KERNEL(anneal_fleet, AnnealFleetArgs, FleetScratch, anneal_chain<TripPlan>)
