// The steps of a move that change which type of vehicle drives a route.
#pragma once
#include "../lanes/random.cuh"
#include "edits.cuh"

inline constexpr int TYPES_TRIED = 12;  // At a time, where there are more.

// What a route would cost with p's type of vehicle. It is exact within a family, and otherwise an
// estimate that allows for other rates and other ends, but not for other roads or hours.
template <class Rules>
DEVICE i64 estimated_cost(const ProblemView<Rules>& p, const Route& route) {
  const ProblemView<Rules> own = p.for_type(route.summary().type);
  const int first = route.next()[0];
  const int last = route.next()[route.size - 1];
  auto change_at_ends = [&](const Arcs<int>& arcs) {
    const i64 new_ends = p.by_type(arcs.from_start)[first] + p.by_type(arcs.to_end)[last];
    return new_ends - own.by_type(arcs.from_start)[first] - own.by_type(arcs.to_end)[last];
  };
  RouteStats<int> stats = route.stats();
  stats.distance += change_at_ends(p.data.distance);
  if (p.type().driving_cost) stats.travel += change_at_ends(p.data.travel);
  if (Costs<Rules>::have_tolls(p)) stats.toll += change_at_ends(p.data.toll);
  return i64(Costs<Rules>::of_route(p, stats));
}

// Gives a route a vehicle of that type, if it is then feasible and costs less than `bound`.
template <class Rules>
DEVICE void change_type(Plan<Rules>& plan, int slot, int type, i64 bound) {
  const int* stops = plan.stops(slot);
  const int size = plan.size[slot];
  if (plan.write(plan.draft, type, size, [&](int index) { return stops[index]; }) &&
      plan.cost_at(plan.draft) < bound)
    plan.install(slot, size);
}

template <class Rules>
DEVICE void take_cheaper_idle_vehicle(Plan<Rules>& plan, Stream& random, int slot) {
  const Route route = plan.route(slot);
  const int types = plan.p.types();
  const int first = types > TYPES_TRIED ? random.below(types) : 0;
  int cheapest = -1;
  i64 least_cost = route.summary().cost;
  for (int k = 0; k < lesser(types, TYPES_TRIED); k++) {
    const int type = first + k < types ? first + k : first + k - types;
    if (type == route.summary().type || plan.idle[type] < 1) continue;
    const ProblemView<Rules> p = plan.p.for_type(type);
    if (!Loads<Rules>::could_carry(p, route, DEPOT)) continue;
    const i64 cost = estimated_cost(p, route);
    if (cost < least_cost) {
      cheapest = type;
      least_cost = cost;
    }
  }
  if (cheapest >= 0) change_type(plan, slot, cheapest, route.summary().cost);
}

// Whether two routes should cost less on each other's vehicles.
template <class Rules>
DEVICE bool should_trade_vehicles(const Plan<Rules>& plan, int slot, int other_slot) {
  if (plan.type_of(slot) == plan.type_of(other_slot)) return false;
  const Route one = plan.route(slot);
  const Route other = plan.route(other_slot);
  const ProblemView<Rules> for_one = plan.p.for_type(other.summary().type);
  const ProblemView<Rules> for_other = plan.p.for_type(one.summary().type);
  if (!Loads<Rules>::could_carry(for_one, one, DEPOT)) return false;
  if (!Loads<Rules>::could_carry(for_other, other, DEPOT)) return false;
  return estimated_cost(for_one, one) + estimated_cost(for_other, other) <
         one.summary().cost + other.summary().cost;
}

template <class Rules>
DEVICE bool trade_vehicles(Plan<Rules>& plan, int slot, int other_slot) {
  return swap_tails(plan, {slot, 0}, {other_slot, 0});
}

// Gives each edited route a cheaper vehicle, which is an idle one or another edited route's.
template <class Rules>
APART void cheapen_vehicles(Plan<Rules>& plan, Stream& random) {
  for (int edit = 0; edit < plan.edits; edit++) {
    const int slot = plan.log[edit].slot;
    if (!plan.size[slot]) continue;
    take_cheaper_idle_vehicle(plan, random, slot);
    for (int earlier = 0; earlier < edit; earlier++) {
      const int other = plan.log[earlier].slot;
      if (!plan.size[other] || !should_trade_vehicles(plan, slot, other)) continue;
      // That was an estimate, so a trade that turns out dearer is taken back.
      const i64 before = plan.totals.cost;
      if (trade_vehicles(plan, slot, other) && plan.totals.cost > before)
        trade_vehicles(plan, slot, other);
    }
  }
}

// Gives an edited route another vehicle at any cost, which is an idle one or another route's.
template <class Rules>
APART void shake_vehicles(Plan<Rules>& plan, Stream& random) {
  const int slot = plan.log[random.below(plan.edits)].slot;
  const int other =
      random.chance(50) ? plan.log[random.below(plan.edits)].slot : random.below(plan.slots);
  if (!plan.size[slot]) return;
  if (random.chance(50) && plan.idle[plan.next_type] > 0)
    change_type(plan, slot, plan.next_type, NEVER);
  else if (plan.size[other] && plan.type_of(slot) != plan.type_of(other))
    trade_vehicles(plan, slot, other);
}
