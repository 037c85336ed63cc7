// The evaluator for problems that are not plain. It prices a tour's routes under every rule, in
// float64.
//
// In a tour with given cuts, the k-th route is vehicle k's. Any other tour is first cut by Split,
// in which each route gets the cheapest type of vehicle that can drive it.
#include "../rules/evaluate.cuh"
#include "../rules/optional_stops.cuh"

struct ScoreRoutesArgs {
  ProblemData<double> data;  // A stack of one.
  const int* vehicle_types;  // [width + 1] or null: for given cuts, by vehicle from 0; -1 for none
  const int* vehicle_numbers;  // [types, nodes] the vehicles of each type
  const int* tours;            // [items, width]
  u8* cuts;                    // [items, width] where routes begin
  int* drivers;                // [items, width] and there, the numbers of their vehicles
  int* route_types;            // [items, width] and the types of those
  int* vehicles;               // [items]
  int* unserved;               // [items]
  u8* feasible;                // [items] at first, whether the row was valid
  double* measures;            // [4, count] the fields of RoutePrice
  int* faulty;                 // [1] whether any row was not
  double vehicle_cost;
  double all_prizes;
  double distance_unit;  // If this is not 0, a distance is a whole number of these to one.
  int required;          // The number of customers without a prize.
  int count;
  int width;
  int max_routes;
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

// Split prices the routes from so many starts at a time, whatever the number of lanes.
inline constexpr int STARTS = 32;

struct ScoreRoutesScratch : Arena<ScoreRoutesArgs> {
  const int indices = a.width + 1;
  const int clock_count = a.data.breaks.count + 1;
  Load<double>* loads = take<Load<double>>(STARTS * a.data.dimensions);
  Clock<double>* clocks = take<Clock<double>>(STARTS * clock_count);
  int* used = take(a.data.types);
  // By index in the tour, for the route that begins there.
  RoutePrice* prices = take<RoutePrice>(indices);
  int* is_feasible = take(indices);

  // For Split's routes from each start: how far they get, and by their end their cost and type.
  const int cells = a.layers ? STARTS * indices : 0;
  int* reach = take(STARTS);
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
  const int* tour;
  u8* cuts;
  int* types;

  DEVICE Workspace<double> workspace(int index) const {
    return {loads + index % STARTS * a.data.dimensions, clocks + index % STARTS * clock_count};
  }

  // Serial.
  APART Verdict price_route(int type, int first, int end, RoutePrice& price) const {
    const Problem p(a.data, 0, type);
    RouteEvaluator<Rules, double> evaluator{p, tour + first, end - first, workspace(first)};
    const Verdict verdict = evaluator.evaluate();
    const RouteStats<double>& stats = evaluator.stats;
    price = {Costs<Rules, double>::of_route(p, stats), stats.distance, stats.duration,
             stats.duration - stats.busy};
    return verdict;
  }

  // ---- Split

  // Calls found(end, verdict, cost) for each route from a start, until one is broken. Serial.
  template <class Found>
  DEVICE void each_route(int type, int first, Found found) const {
    if constexpr (Rules::EXACT_FILTERS) {
      // With these rules no stop depends on later ones, so each route extends the one before.
      const Problem p(a.data, 0, type);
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
        RoutePrice price;
        const Verdict verdict = price_route(type, first, end, price);
        if (verdict == BROKEN) return;
        found(end, verdict == FEASIBLE, price.cost);
      }
    }
  }

  // Finds the cheapest type for each route from a start. Serial.
  DEVICE void price_routes_from(int first) const {
    double* costs = arc_costs + first % STARTS * indices;
    int farthest = first;
    for (int type = 0; type < a.data.types; type++) {
      each_route(type, first, [&](int end, bool feasible, double cost) {
        if (end > farthest) costs[++farthest] = infinity();
        if (!feasible || cost >= costs[end]) return;
        costs[end] = cost;
        arc_types[first % STARTS * indices + end] = type;
      });
    }
    reach[first % STARTS] = farthest;
  }

  // With several layers, a route leads from one layer to the next.
  DEVICE void relax_routes_from(int first, int layers) const {
    const int step = layers > 1 ? 1 : 0;
    const int ends = reach[first % STARTS] - first;
    strided(ends * (layers - step), [&](int k) {
      const int layer = k / ends;
      const int end = first + 1 + k % ends;
      const int arc = first % STARTS * indices + end;
      const int label = (layer + step) * indices + end;
      const double cost = labels[layer * indices + first] + arc_costs[arc] + a.vehicle_cost;
      if (cost >= labels[label]) return;
      labels[label] = cost;
      last_starts[label] = first;
      last_types[label] = arc_types[arc];
    });
  }

  // Returns the number of routes, or -1 if there is no feasible cut.
  DEVICE int split(int layers) const {
    strided(layers * indices, [&](int label) { labels[label] = label ? infinity() : 0; });
    for (int base = 0; base < a.width; base += STARTS) {
      const int count = lesser(STARTS, a.width - base);
      strided(count, [&](int k) { price_routes_from(base + k); });
      for (int k = 0; k < count; k++) relax_routes_from(base + k, layers);
    }
    int layer = 0;
    for (int other = 1; other < layers; other++)
      if (labels[other * indices + a.width] < labels[layer * indices + a.width]) layer = other;
    strided(a.width, [&](int index) { cuts[index] = 0; });
    if (labels[layer * indices + a.width] == infinity()) return -1;
    int routes = 0;
    solo([&] {
      for (int end = a.width; end; routes++) {
        const int label = layer * indices + end;
        end = last_starts[label];
        cuts[end] = 1;
        types[end] = last_types[label];
        if (layers > 1) layer--;
      }
    });
    share(routes);
    return routes;
  }

  // False if there is no feasible cut.
  DEVICE bool cut_optimally(int* drivers) const {
    // One layer is far quicker, and is right unless it takes too many routes.
    int routes = 0;
    for (int layers = 1;; layers = a.layers) {
      routes = split(layers);
      if (routes <= a.max_routes || layers == a.layers) break;
    }
    strided(a.data.types, [&](int type) { used[type] = 0; });
    solo([&] {
      for (int index = 0; index < a.width; index++)
        drivers[index] =
            cuts[index] ? a.vehicle_numbers[types[index] * a.data.nodes + used[types[index]]++] : 0;
    });
    return routes >= 0;
  }

  DEVICE void cut_at_zeros(int* drivers) const {
    solo([&] {
      for (int index = 0, vehicle = 0; index < a.width; index++) {
        cuts[index] = tour[index] != DEPOT && (index == 0 || tour[index - 1] == DEPOT);
        types[index] = a.vehicle_types[vehicle];
        drivers[index] = cuts[index] ? vehicle + 1 : 0;
        if (tour[index] == DEPOT) vehicle++;
      }
    });
  }

  // ---- The scores

  // A route with no vehicle is infeasible, and is priced as one of the first type. Serial.
  DEVICE void price_route_at(int first) const {
    int end = first + 1;
    while (end < a.width && tour[end] != DEPOT && !cuts[end]) end++;
    const Verdict verdict = price_route(greater(0, types[first]), first, end, prices[first]);
    is_feasible[first] = verdict == FEASIBLE && types[first] >= 0;
  }

  // Serial.
  DEVICE void write_scores(i64 item, bool has_cut) const {
    const Problem p(a.data, 0);
    RoutePrice sum = {};
    double prizes_won = 0;
    int routes = 0;
    int served = 0;
    int required = 0;
    bool feasible = has_cut;
    for (int index = 0; index < a.width; index++) {
      if (tour[index] > 0) {
        served++;
        prizes_won += OptionalStops<Rules, double>::prize(p, tour[index]);
        required += OptionalStops<Rules, double>::weight(p, tour[index]) > 0;
      }
      if (!cuts[index]) continue;
      routes++;
      feasible &= is_feasible[index];
      sum.cost += prices[index].cost + a.vehicle_cost;
      sum.distance += prices[index].distance;
      sum.duration += prices[index].duration;
      sum.waiting += prices[index].waiting;
    }
    if (served < p.nodes - 1) sum.cost += a.all_prizes - prizes_won;
    if (a.distance_unit && sum.distance * a.distance_unit < 0x1p52)
      sum.distance = double(i64(sum.distance * a.distance_unit + 0.5)) / a.distance_unit;
    if (!has_cut || sum.distance >= ENDLESS) sum = {infinity(), infinity(), infinity(), infinity()};
    const i64 count = a.count;
    a.measures[item] = sum.cost;
    a.measures[count + item] = sum.distance;
    a.measures[2 * count + item] = sum.duration;
    a.measures[3 * count + item] = sum.waiting;
    a.vehicles[item] = routes;
    a.unserved[item] = p.nodes - 1 - served;
    if (!a.feasible[item]) raise_flag(a.faulty);
    a.feasible[item] = feasible && routes <= a.max_routes && required == a.required;
  }
};

template <class Rules>
DEVICE void score_tour(const ScoreRoutesArgs& a, i64 item, int* scratch) {
  const i64 start = item * a.width;
  const ScoredTour<Rules> tour{
      {{a, scratch}}, a.tours + start, a.cuts + start, a.route_types + start};
  bool has_cut = true;
  if (a.vehicle_types)
    tour.cut_at_zeros(a.drivers + start);
  else
    has_cut = tour.cut_optimally(a.drivers + start);
  strided(a.width, [&](int index) {
    if (tour.cuts[index]) tour.price_route_at(index);
  });
  solo([&] { tour.write_scores(item, has_cut); });
}

DEVICE int grain(const ScoreRoutesArgs& a) { return 3000 / (a.width + 1) + 1; }

KERNEL(score_mixed, ScoreRoutesArgs, ScoreRoutesScratch, score_tour<MixedRules>)
KERNEL(score_all, ScoreRoutesArgs, ScoreRoutesScratch, score_tour<AllRules>)
