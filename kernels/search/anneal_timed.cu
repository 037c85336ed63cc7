// The chains for a stack with deadlines or missing arcs.
constexpr bool TIMED = true;
#include "ruin_recreate.cuh"

KERNEL(anneal_timed, RuinRecreateArgs, anneal)
