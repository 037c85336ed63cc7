// How much a chain is rewarded for gathering its spare load in few routes.
//
// Length alone gives no credit for draining a route until its last stop is gone, and then all at
// once: the drive out and back. The reward spreads that gain over the way there.
#pragma once
#include "plan.cuh"

constexpr int HARD_TO_DRAIN = 20;  // stops; a much shorter route goes in a move or two anyway
constexpr double LEGS_PER_STOP = 0.8;

// A length: that of the mean drive out and back, less where routes are short or far from full.
// It is at most what moving a route's stops may cost, or a far depot would drown all other arcs.
DEVICE double worth_of_a_route(const Plan& plan, double leg) {
  i64 drives = 0, load = 0;
  for (int r = 0; r < plan.slots; r++) {
    const Route route = plan.route(r);
    if (route.size) drives += route.arc()[0] + route.arc()[route.size];
    load += plan.p.capacity - plan.spare[r];
  }
  const double routes = greater(1, plan.totals.routes), stops = plan.p.nodes / routes;
  const double full = double(load) / greater(1, plan.p.capacity) / routes;
  const double weight = full * full * lesser(1.0, stops / HARD_TO_DRAIN);
  return weight * weight * lesser(double(drives) / routes, LEGS_PER_STOP * stops * leg);
}
