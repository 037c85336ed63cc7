// The chains for a stack with deadlines or missing arcs, and a matrix of its own for travel times.
constexpr bool TIMED = true, TWO_MATRICES = true;
#include "ruin_recreate.cuh"

KERNEL(anneal_roads, RuinRecreateArgs, ChainScratch, anneal)
