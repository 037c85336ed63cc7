// Which kind of vehicle drives which route.
#pragma once
#include "../../lanes/random.cuh"
#include "plan.cuh"

constexpr int KINDS_TRIED = 12;  // at a time, where there are more

struct Choice {
  int kind;   // -1 if there is none
  i64 extra;  // what it adds to the cost
};

// The idle kind that serves the customer alone most cheaply, if for less than `bound`.
template <class Plan>
DEVICE Choice kind_alone(const Plan& plan, int c, i64 bound) {
  Choice best = {-1, bound};
  if (plan.absence.price(LEAST_ALONE, c) >= double(bound)) return best;
  for (int k = plan.next_kind; k < plan.next_kind + plan.f.kinds; k++) {  // ties fall at random
    const int number = k < plan.f.kinds ? k : k - plan.f.kinds;
    const double cost = plan.absence.price(ALONE + number, c);
    if (plan.idle[number] > 0 && cost < double(best.extra)) best = {number, i64(cost)};
  }
  return best;
}

template <class Plan>
DEVICE bool change_kind(Plan& plan, int r, int number, i64 bound) {
  const int *stops = plan.stops(r), size = plan.size[r];
  if (!plan.write(plan.draft, number, size, [&](int k) { return stops[k]; })) return false;
  if (plan.at(plan.draft, size).summary().cost >= bound) return false;
  plan.install(r, size);
  return true;
}

// Gives the route in slot r the idle kind that should be cheapest, if it is cheaper.
template <class Plan>
DEVICE void cheapen(Plan& plan, Stream& random, int r) {
  const Places route = plan.route(r);
  const int kinds = plan.f.kinds, first = kinds > KINDS_TRIED ? random.below(kinds) : 0;
  Choice best = {-1, route.summary().cost};
  for (int k = 0; k < lesser(kinds, KINDS_TRIED); k++) {
    const Kind<int> other = plan.kind(first + k < kinds ? first + k : first + k - kinds);
    if (other.number == route.summary().kind || plan.idle[other.number] < 1) continue;
    if (!Loads<int>::admits(other, route, 0)) continue;
    if (const i64 cost = plan.cost_with(other, route); cost < best.extra)
      best = {other.number, cost};
  }
  if (best.kind >= 0) change_kind(plan, r, best.kind, route.summary().cost);
}

// Whether two routes should cost less on each other's vehicles.
template <class Plan>
DEVICE bool should_trade(const Plan& plan, int r, int s) {
  const Places one = plan.route(r), other = plan.route(s);
  if (one.summary().kind == other.summary().kind) return false;
  const Kind<int> for_one = plan.kind(other.summary().kind),
                  for_other = plan.kind(one.summary().kind);
  return Loads<int>::admits(for_one, one, 0) && Loads<int>::admits(for_other, other, 0) &&
         plan.cost_with(for_one, one) + plan.cost_with(for_other, other) <
             one.summary().cost + other.summary().cost;
}

// Gives a route that the ruin cut another vehicle: an idle one, or another route's.
template <class Plan>
DEVICE void shake_kinds(Plan& plan, Stream& random) {
  const int r = plan.old_slot[random.below(plan.edits)];
  const int s =
      random.chance(50) ? plan.old_slot[random.below(plan.edits)] : random.below(plan.slots);
  if (!plan.size[r]) return;
  if (random.chance(50) && plan.idle[plan.next_kind] > 0)
    change_kind(plan, r, plan.next_kind, NEVER);
  else if (plan.size[s] && plan.kind_of(r) != plan.kind_of(s))
    plan.swap_tails(r, 0, s, 0);
}

template <class Plan>
APART void cheapen_edited(Plan& plan, Stream& random) {
  for (int k = 0; k < plan.edits; k++) {
    const int r = plan.old_slot[k];
    if (!plan.size[r]) continue;
    cheapen(plan, random, r);
    for (int j = 0; j < k; j++) {
      const int s = plan.old_slot[j];
      if (!plan.size[s] || !should_trade(plan, r, s)) continue;
      // That was a guess, so a trade that turns out dearer is taken back.
      const i64 before = plan.totals.cost;
      for (int turn = 0; turn < 2 && plan.swap_tails(r, 0, s, 0) && plan.totals.cost > before;)
        turn++;
    }
  }
}
