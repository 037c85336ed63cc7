// Prices a tour's routes by the rules' forward steps, in float64. Each lane takes a route.
//
// In a tour with given cuts, the k-th route is vehicle k's. Any other tour is first cut by Split,
// in which each route gets the cheapest type of vehicle that can drive it.
#pragma once
#include "../rules/evaluate.cuh"
#include "../rules/optional_stops.cuh"
#include "owners.cuh"

struct ScoreRoutesArgs {
  ProblemData<double> data;
  Owners owners;
  // These two are null if all vehicles are alike. The first has -1 where there is no such vehicle.
  const int* vehicle_types;    // [problems, width + 1] or null: for given cuts, by vehicle from 0
  const int* vehicle_numbers;  // [problems, types, nodes] or null: for Split, those of each type
  const int* tours;            // [items, width]
  u8* cuts;                    // [items, width] or null: where routes begin
  int* drivers;                // [items, width] or null: and there, the numbers of their vehicles
  int* route_types;            // [items, width] or null: and the types of those
  int* vehicles;               // [items]
  int* unserved;               // [items] or null
  u8* feasible;                // [items] at first, whether the row was valid
  double* measures;            // [columns, count] the first so many fields of RoutePrice
  int* faulty;                 // [1] whether any row was not
  double vehicle_cost;
  double distance_unit;     // If this is not 0, a distance is a whole number of these to one.
  int costs_are_distances;  // Then a cost is as free of float error as a distance.
  int count;
  int width;
  int columns;
  // Split has one layer of labels if the limit on routes cannot bind. Otherwise it has a layer for
  // each number of routes. With given cuts it has none.
  int layers;
};

struct RoutePrice {
  double cost;
  double distance;
  double duration;
  double waiting;
};

// A route is the stretch of its tour from `first` to before `end`.
struct TourRoute {
  RoutePrice price;
  int first;
  int end;
  int type;  // It is negative if the route has no vehicle.
  int driver;
  int customers;
  bool is_feasible;
};

// So many routes are evaluated at a time, whatever the number of lanes.
inline constexpr int AT_ONCE = 32;

struct ScoreRoutesScratch : Arena<ScoreRoutesArgs> {
  const int indices = a.width + 1;
  const int clock_count = a.data.breaks.count + 1;
  Load<double>* loads = take<Load<double>>(AT_ONCE * a.data.dimensions);
  Clock<double>* clocks = take<Clock<double>>(AT_ONCE * clock_count);
  const int timed_stop_count = a.data.needs_timetables ? indices + 1 : 0;
  const int choice_count = a.data.needs_timetables ? a.data.breaks.count : 0;
  TimedStop<double>* timed_stops = take<TimedStop<double>>(AT_ONCE * timed_stop_count);
  BreakChoice<double>* break_choices = take<BreakChoice<double>>(AT_ONCE * choice_count);
  int* used = take(a.data.types);
  TourRoute* routes = take<TourRoute>(lesser(a.data.nodes, a.layers ? indices : indices / 2 + 1) +
                                      (a.data.distance.to_reload ? indices / 2 : 0));

  // For Split's routes from each start: how far they get, and by their end their cost and type.
  const int cells = a.layers ? AT_ONCE * indices : 0;
  int* reach = take(AT_ONCE);
  double* arc_costs = take<double>(cells);
  int* arc_types = take(cells);
  // By layer and index: the least cost up to there, and the last route's start and type.
  double* labels = take<double>(a.layers * indices);
  int* last_starts = take(a.layers * indices);
  int* last_types = take(a.layers * indices);
};

template <class Rules>
struct ScoredTour : ScoreRoutesScratch {
  using Problem = ProblemView<Rules, double>;
  const i64 item;
  const i64 problem = owner_of(a.owners, item);
  const int* tour = a.tours + item * a.width;
  const int max_routes = a.data.fleet_sizes[problem];

  DEVICE Workspace<double> workspace(int index) const {
    const int own = index % AT_ONCE;
    return {loads + own * a.data.dimensions, clocks + own * clock_count,
            timed_stops + own * timed_stop_count, break_choices + own * choice_count};
  }

  // `index` picks the working memory. Serial.
  DEVICE Verdict evaluate(const Problem& p, TourRoute& route, int index) const {
    RouteEvaluator<Rules, double> evaluator{p, tour + route.first, route.end - route.first,
                                            workspace(index)};
    const Verdict verdict = evaluator.evaluate();
    const RouteStats<double>& stats = evaluator.stats;
    const double cost = a.costs_are_distances ? 0 : Costs<Rules, double>::of_route(p, stats);
    route.price = {cost, stats.distance, stats.duration, stats.duration - stats.busy};
    route.customers = stats.customers;
    route.is_feasible = verdict == FEASIBLE && route.type >= 0;
    return verdict;
  }

  // A route with no vehicle is priced as one of the first type.
  APART Verdict evaluate(TourRoute& route, int index) const {
    return evaluate(Problem(a.data, problem, greater(0, route.type)), route, index);
  }

  OUTLINE void evaluate_routes(int count) const {
    if (Rules::DURATIONS) return strided(count, [&](int k) { evaluate(routes[k], k); });
    // A batch has one type of vehicle, so its arrays are found once for all routes.
    const Problem p(a.data, problem);
    strided(count, [&](int k) { evaluate(p, routes[k], k); });
  }

  // ---- Split

  // Calls found(end, feasible, cost) for each route from a start, until one is broken. Serial.
  template <class Found>
  DEVICE void each_route(int type, int first, Found found) const {
    if constexpr (Rules::EXACT_FILTERS) {
      // With these rules no stop depends on later ones, so each route extends the one before.
      const Problem p(a.data, problem, type);
      RouteState<Rules, double> state(p, workspace(first), p.type().earliest_start);
      if (!state.begin_trip(tour + first, 0)) return;
      for (int end = first + 1; end <= a.width; end++) {
        if (!state.visit(state.leg_to(end - 1 - first, tour[end - 1]), tour + first, true)) return;
        if (!state.within_limits() || !Duration<Rules, double>::allows(p, state.stats.busy)) return;
        RouteState<Rules, double> ended = state;
        const bool feasible = ended.end(ended.leg_to(end - first, DEPOT)) &&
                              Duration<Rules, double>::allows(p, ended.stats.duration);
        found(end, feasible, Costs<Rules, double>::of_route(p, ended.stats));
      }
    } else {
      for (int end = first + 1; end <= a.width; end++) {
        TourRoute route = {{}, first, end, type};
        if (evaluate(route, first) == BROKEN) return;
        found(end, route.is_feasible, route.price.cost);
      }
    }
  }

  // Finds the cheapest type for each route from a start. Serial.
  DEVICE void price_routes_from(int first) const {
    double* costs = arc_costs + first % AT_ONCE * indices;
    int farthest = first;
    for (int type = 0; type < a.data.types; type++) {
      each_route(type, first, [&](int end, bool feasible, double cost) {
        if (end > farthest) costs[++farthest] = infinity();
        if (!feasible || cost >= costs[end]) return;
        costs[end] = cost;
        arc_types[first % AT_ONCE * indices + end] = type;
      });
    }
    reach[first % AT_ONCE] = farthest;
  }

  // With several layers, a route leads from one layer to the next.
  DEVICE void relax_routes_from(int first, int layers) const {
    const int step = layers > 1 ? 1 : 0;
    const int ends = reach[first % AT_ONCE] - first;
    strided(ends * (layers - step), [&](int k) {
      const int layer = step ? k / ends : 0;
      const int end = first + 1 + k - layer * ends;
      const int arc = first % AT_ONCE * indices + end;
      const int label = (layer + step) * indices + end;
      const double cost = labels[layer * indices + first] + arc_costs[arc] + a.vehicle_cost;
      if (cost >= labels[label]) return;
      labels[label] = cost;
      last_starts[label] = first;
      last_types[label] = arc_types[arc];
    });
  }

  // Lists the routes from the last to the first. Returns their number, or -1 if no cut is feasible.
  DEVICE int split(int layers) const {
    strided(layers * indices, [&](int label) { labels[label] = label ? infinity() : 0; });
    for (int base = 0; base < a.width; base += AT_ONCE) {
      const int count = lesser(AT_ONCE, a.width - base);
      strided(count, [&](int k) { price_routes_from(base + k); });
      for (int k = 0; k < count; k++) relax_routes_from(base + k, layers);
    }
    int layer = 0;
    for (int other = 1; other < layers; other++)
      if (labels[other * indices + a.width] < labels[layer * indices + a.width]) layer = other;
    if (labels[layer * indices + a.width] == infinity()) return -1;
    int count = 0;
    solo([&] {
      for (int end = a.width; end; end = routes[count++].first) {
        const int label = layer * indices + end;
        routes[count] = {{}, last_starts[label], end, last_types[label]};
        if (layers > 1) layer--;
      }
    });
    share(count);
    return count;
  }

  // These two list the routes in order, and return their number. It is -1 if no cut is feasible.

  DEVICE int cut_optimally() const {
    // One layer is far quicker, and is right unless it takes too many routes.
    int count = 0;
    for (int layers = 1;; layers = 1 + max_routes) {
      count = split(layers);
      if (count <= max_routes || layers > 1) break;
    }
    strided(count / 2, [&](int k) { exchange(routes[k], routes[count - 1 - k]); });
    if (!a.vehicle_numbers) return count;
    strided(a.data.types, [&](int type) { used[type] = 0; });
    solo([&] {
      for (int k = 0; k < count; k++) {
        const int type = routes[k].type;
        const int* numbers = a.vehicle_numbers + (problem * a.data.types + type) * a.data.nodes;
        routes[k].driver = numbers[used[type]++];
      }
    });
    return count;
  }

  DEVICE int cut_at_zeros() const {
    int count = 0;
    int vehicle = 0;
    int first = 0;
    auto end_route = [&](int end) {
      if (end > first && leader()) {
        const int type = a.vehicle_types ? a.vehicle_types[problem * indices + vehicle] : 0;
        routes[count].first = first;
        routes[count].end = end;
        routes[count].type = type;
        routes[count].driver = vehicle + 1;
      }
      count += end > first;
      vehicle++;
      first = end + 1;
    };
    for (int base = 0; base < a.width; base += 64)
      for (u64 zeros = zeros_from(base); zeros; zeros &= zeros - 1)
        end_route(base + lowest_bit(zeros));
    end_route(a.width);
    sync();
    return count;
  }

  // Returns a bit for each zero among up to 64 entries of the tour.
  DEVICE u64 zeros_from(int base) const {
    const int entries = lesser(64, a.width - base);
    u64 zeros = 0;
    int k = 0;
    for (; k + LANES <= entries; k += LANES)
      zeros |= u64(bits_of(eq(load(tour + base + k), splat(DEPOT)))) << k;
    for (; k < entries; k++) zeros |= u64(tour[base + k] == DEPOT) << k;
    return zeros;
  }

  // ---- The scores

  DEVICE void write_cuts(int count) const {
    const i64 start = item * a.width;
    strided(a.width, [&](int index) {
      a.cuts[start + index] = 0;
      if (a.drivers) a.drivers[start + index] = a.route_types[start + index] = 0;
    });
    strided(count, [&](int k) {
      const i64 index = start + routes[k].first;
      a.cuts[index] = 1;
      if (!a.drivers) return;
      a.drivers[index] = routes[k].driver;
      a.route_types[index] = routes[k].type;
    });
  }

  // Adds the prizes of the customers that are left out. False if any is required. Serial.
  DEVICE bool give_up_prizes(double& cost) const {
    using Stops = OptionalStops<Rules, double>;
    const Problem p(a.data, problem);
    double all_prizes = 0;
    double prizes_won = 0;
    int missing = 0;
    for (int customer = 1; customer < p.nodes; customer++) {
      all_prizes += Stops::prize(p, customer);
      missing += Stops::weight(p, customer) > 0;
    }
    for (int index = 0; index < a.width; index++) {
      if (tour[index] <= 0) continue;
      prizes_won += Stops::prize(p, tour[index]);
      missing -= Stops::weight(p, tour[index]) > 0;
    }
    cost += all_prizes - prizes_won;
    return !missing;
  }

  // Serial.
  DEVICE void write_scores(int count) const {
    RoutePrice sum = {};
    int unserved = a.data.nodes - 1;
    bool feasible = count <= max_routes;
    for (int k = 0; k < count; k++) {
      const TourRoute& route = routes[k];
      feasible &= route.is_feasible;
      unserved -= route.customers;
      sum.cost += route.price.cost + a.vehicle_cost;
      sum.distance += route.price.distance;
      sum.duration += route.price.duration;
      sum.waiting += route.price.waiting;
    }
    if (a.distance_unit && sum.distance * a.distance_unit < 0x1p52)
      sum.distance = double(i64(sum.distance * a.distance_unit + 0.5)) / a.distance_unit;
    if (a.costs_are_distances) sum.cost = sum.distance + a.vehicle_cost * count;
    if (count < 0) unserved = 0;
    if (unserved) feasible &= give_up_prizes(sum.cost);
    if (count < 0 || sum.distance >= ENDLESS) {
      sum = {infinity(), infinity(), infinity(), infinity()};
      feasible = false;
    }

    const double measures[] = {sum.cost, sum.distance, sum.duration, sum.waiting};
    UNROLL
    for (int k = 0; k < 4; k++)
      if (k < a.columns) a.measures[k * i64(a.count) + item] = measures[k];
    a.vehicles[item] = greater(0, count);
    if (a.unserved) a.unserved[item] = unserved;
    if (!a.feasible[item]) raise_flag(a.faulty);
    a.feasible[item] = feasible;
  }
};

template <class Rules>
DEVICE void score_tour(const ScoreRoutesArgs& a, i64 item, int* scratch) {
  const ScoredTour<Rules> tour{{{a, scratch}}, item};
  const int count = a.layers ? tour.cut_optimally() : tour.cut_at_zeros();
  tour.evaluate_routes(count);
  if (a.cuts) tour.write_cuts(count);
  solo([&] { tour.write_scores(count); });
}

DEVICE int grain(const ScoreRoutesArgs& a) { return 3000 / (a.width + 1) + 1; }
