// The chains for a stack with deadlines or missing arcs, whose distances are its travel times.
constexpr bool TIMED = true, TWO_MATRICES = false;
#include "ruin_recreate.cuh"

KERNEL(anneal_timed, RuinRecreateArgs, ChainScratch, anneal)
