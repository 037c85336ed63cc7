// The chains for a stack in which only loads limit a route, so that they pay nothing for time.
constexpr bool TIMED = false, TWO_MATRICES = false;
#include "ruin_recreate.cuh"

KERNEL(anneal_untimed, RuinRecreateArgs, ChainScratch, anneal)
