// The reward for gathering a plan's spare room in few routes.
//
// Cost alone gives no credit for draining a route until its last stop is gone, and then gives all
// of it at once. The reward spreads that gain over the way there. It is the sum, over all slots, of
// the cube of the share of the vehicle that is unused. Nearly full routes hardly count in that, so
// they keep the room that moves need.
#pragma once
#include "../rules/optional_stops.cuh"
#include "slots.cuh"

// The spare room of an empty slot.
inline constexpr int ALL_SPARE_BITS = 20;
inline constexpr int ALL_SPARE = 1 << ALL_SPARE_BITS;

// In a plain problem only the load fills a route. `per_load` is 2 ** 40 over the capacity.
DEVICE i64 spare_room(int spare_capacity, i64 per_load) {
  const i64 share = spare_capacity * per_load >> 30;
  return share * share * share >> 10;
}

// Otherwise a route is as full as its tightest limit makes it. With shipments and reloads there is
// no telling how full a route is, and no reward.
template <class Rules>
DEVICE int spare_room(const ProblemView<Rules>& p, const Route& route) {
  if (!Rules::EXACT_FILTERS) return ALL_SPARE;
  float utilisation = 0;
  auto consider = [&](i64 used, int limit) {
    utilisation = greater(utilisation, float(used) / float(greater(1, limit)));
  };
  for (int dimension = 0; dimension < p.dimensions(); dimension++) {
    const RouteLoad& load = route.load(dimension);
    consider(greater(load.delivered, load.collected), p.capacity_in(dimension));
  }
  const RouteStats<int>& stats = route.stats();
  if (p.type().max_stops < p.nodes - 1) consider(stats.customers, p.type().max_stops);
  if (Duration<Rules>::matters(p)) consider(stats.duration, p.type().max_duration);
  if (MaxDistance<Rules>::applies(p)) consider(stats.distance, p.type().max_distance);
  const float spare = 1 - utilisation;
  return int(ALL_SPARE * spare * spare * spare);
}

// What it is worth to drain one route of a plain problem, as a distance. That is the mean drive out
// and back, and less where routes are short or far from full.
template <class Rules>
DEVICE double worth_by_depot_arcs(const ProblemView<Rules>& p, const Slots& plan, int route_count,
                                  double mean_arc) {
  // A route with far fewer stops than this goes in a move or two anyway.
  constexpr int HARD_TO_DRAIN = 20;
  // What moving a stop may cost, in mean arcs. Without this cap a far depot would drown all else.
  constexpr double ARCS_PER_STOP = 0.8;
  i64 depot_arcs = 0;
  i64 load = 0;
  for (int slot = 0; slot < plan.slots; slot++) {
    const Route route = plan.route(slot);
    if (route.size) depot_arcs += route.column(DISTANCE)[0] + route.column(DISTANCE)[route.size];
    load += p.capacity - plan.spare[slot];
  }
  const double routes = greater(1, route_count);
  const double stops = p.nodes / routes;
  const double utilisation = double(load) / greater(1, p.capacity) / routes;
  const double weight = utilisation * utilisation * lesser(1.0, stops / HARD_TO_DRAIN);
  return weight * weight * lesser(double(depot_arcs) / routes, ARCS_PER_STOP * stops * mean_arc);
}

// The same for other problems, where it goes by the stops of a route. It is less where stops are
// optional, because there it would also be a reward for leaving them out.
template <class Rules>
DEVICE double worth_by_stops(const ProblemView<Rules>& p, int route_count, double mean_arc) {
  double required = 0;
  for (int customer = 1; customer < p.nodes; customer++)
    if (OptionalStops<Rules>::weight(p, customer) > 0) required++;
  const double share = required / greater(1, p.nodes - 1);
  return mean_arc * share * share * lesser(2.0, required / greater(1, route_count) / 5);
}

// The best reward differs by instance. So a problem's chains get from none to twice the usual one,
// and selection chooses among them.
DEVICE double share_of_reward(i64 chain, int chains) {
  return double(2 * (chain % chains) + 1) / chains;
}
