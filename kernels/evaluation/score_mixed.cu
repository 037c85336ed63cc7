// Scores tours under every rule by which no stop depends on later ones.
#include "score_routes.cuh"

KERNEL(score_mixed, ScoreRoutesArgs, ScoreRoutesScratch, score_tour<MixedRules>)
