// Scores tours under the rules that a Batch has arguments for, where durations do not matter. This
// is the reward of a neural solver's every step, so it leaves out all that it can.
#include "score_routes.cuh"

struct BatchRules : WithOneLoad<MixedRules> {
  static constexpr bool DURATIONS = false;
};

// Capacity and open routes, and perhaps a longest distance.
struct UntimedBatchRules : WithCommonRules<BatchRules> {
  static constexpr bool TIMES = false;
};

DEVICE void score_batch_tour(const ScoreRoutesArgs& a, i64 item, int* scratch) {
  if (a.data.timed || a.data.is_backhaul)
    score_tour<BatchRules>(a, item, scratch);
  else
    score_tour<UntimedBatchRules>(a, item, scratch);
}

KERNEL(score_batch, ScoreRoutesArgs, ScoreRoutesScratch, score_batch_tour)
