// The annealing chains for shipments and reloads in their usual form.
#include "anneal.cuh"

PAUSING_KERNEL(anneal_shipments, AnnealArgs, ChainScratch<ShipmentRules>, anneal<ShipmentRules>)
