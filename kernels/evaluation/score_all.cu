// Scores tours under any rules.
#include "score_routes.cuh"

KERNEL(score_all, ScoreRoutesArgs, ScoreRoutesScratch, score_tour<AllRules>)
