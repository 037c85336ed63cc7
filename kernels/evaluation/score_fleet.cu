// The evaluator for real fleets: prices a tour's routes under every rule, in float64.
//
// In a given row the k-th route is vehicle k's, and -1 is a reload. Any other tour is first cut by
// Split, in which each route gets the cheapest kind that can drive it.
#include "itinerary/itinerary.cuh"
#include "rules/absence.cuh"
#include "trip.cuh"

struct ScoreFleetArgs {
  Fleet<double> fleet;
  const int* kind_of;  // [width + 1] or null: for given rows, by vehicle from 0; -1 for none
  const int* numbers;  // [kinds, nodes] the vehicles of each kind
  const int* tours;    // [items, width]
  u8* cuts;            // [items, width] where routes begin
  int* drivers;        // [items, width] and there, their vehicles
  int* vehicles;       // [items]
  int* unserved;       // [items]
  u8* feasible;        // [items] first whether the row was valid
  double* measures;    // [4, count] cost, distance, duration and waiting
  int* faulty;         // [1]
  double per_vehicle;
  double prizes;  // of all customers
  double unit;    // if not 0, a distance is a whole number of these to one
  int required;   // customers
  int count;
  int width;
  int limit;   // the most routes
  int layers;  // of Split's labels: 1 if the limit cannot bind, and else one more than that
};

DEVICE int grain(const ScoreFleetArgs& a) { return 3000 / (a.width + 1) + 1; }

struct ScoreFleetScratch : Arena<ScoreFleetArgs> {
  const int places = a.width + 1, load_words = 3 * a.fleet.dimensions + 2 * a.fleet.breaks + 2;
  double* loads = take<double>(32 * load_words);  // for each lane's trip
  // By position: the route that begins there.
  double* priced = take<double>(4 * places);
  int *kinds = take(places), *kept = take(places), *used = take(a.fleet.kinds);
  // For Split. Of the routes from 32 positions: how far they get, and by end their cost and kind.
  const int cells = 32 * places * lesser(1, a.layers);
  int *reach = take(32), *route_kinds = take(cells);
  double* route_costs = take<double>(cells);
  // By layer and position: the least cost up to there, and the last route's beginning and kind.
  double* least = take<double>(a.layers * places);
  int *begins = take(a.layers * places), *last_kinds = take(a.layers * places);
};

// `sums` gets the cost, length, duration and waiting.
APART Verdict judge(const Fleet<double>& fleet, int kind, const int* stops, int size,
                    double* memory, double* sums) {
  const Course<double> course(fleet, 0, kind);
  Itinerary<double> route{course, stops, size, memory};
  const Verdict verdict = route.judge([](const Setting<double>&) {});
  const Tally<double>& tally = route.tally;
  sums[0] = tally.cost(course), sums[1] = tally.sums[LENGTHS];
  sums[2] = tally.duration, sums[3] = tally.duration - tally.busy;
  return verdict;
}

struct FleetTour : ScoreFleetScratch {
  const int* tour;
  u8* cuts;

  DEVICE double* memory(int k) const { return loads + k % 32 * load_words; }

  // Lane k's share of pricing all routes from 32 positions. Serial.
  DEVICE void try_routes(int first, int k) const {
    double *costs = route_costs + k * places, sums[4];
    int far = first;
    for (int kind = 0; kind < a.fleet.kinds; kind++) {
      Trip<double> out(Kind<double>(a.fleet, 0, kind), memory(k));
      for (int end = first + 1; end <= a.width; end++) {
        const Verdict verdict =
            a.fleet.itinerary ? judge(a.fleet, kind, tour + first, end - first, memory(k), sums)
                              : extend(out, tour[end - 1], sums[0]);
        if (verdict == BROKEN) break;
        if (end > far) costs[far = end] = infinity();
        if (verdict == SOUND && sums[0] < costs[end])
          costs[end] = sums[0], route_kinds[k * places + end] = kind;
      }
    }
    reach[k] = far;
  }

  static DEVICE Verdict extend(Trip<double>& out, int c, double& cost) {
    if (!out.drive(out.leg_to(c))) return BROKEN;
    Trip<double> home = out;
    const bool sound = home.drive(home.leg_home());
    cost = home.cost();
    return sound ? SOUND : UNFINISHED;
  }

  // With several layers, layer k has the cuts into k routes. Returns the routes; -1 if none fit.
  DEVICE int split(int layers) const {
    const int step = layers > 1;
    strided(layers * places, [&](int j) { least[j] = j ? infinity() : 0; });
    for (int base = 0; base < a.width; base += 32) {
      const int count = lesser(32, a.width - base);
      strided(count, [&](int k) { try_routes(base + k, k); });
      for (int k = 0, first = base; k < count; k++, first++) {
        const int ends = reach[k] - first;
        strided(ends * (layers - step), [&](int j) {
          const int layer = j / ends, end = first + 1 + j % ends,
                    to = (layer + step) * places + end;
          const double cost =
              least[layer * places + first] + route_costs[k * places + end] + a.per_vehicle;
          if (cost < least[to])
            least[to] = cost, begins[to] = first, last_kinds[to] = route_kinds[k * places + end];
        });
      }
    }
    int best = 0, routes = 0;
    for (int layer = 1; layer < layers; layer++)
      if (least[layer * places + a.width] < least[best * places + a.width]) best = layer;
    strided(a.width, [&](int j) { cuts[j] = 0; });
    if (least[best * places + a.width] == infinity()) return -1;
    solo([&] {
      for (int end = a.width; end; routes++, best -= step) {
        const int at = best * places + end;
        cuts[end = begins[at]] = 1, kinds[end] = last_kinds[at];
      }
    });
    share(routes);
    return routes;
  }

  // False if there is no cut.
  DEVICE bool cut(int* drivers) const {
    int routes = 0;
    for (int pass = 0; pass < 2 && !a.kind_of && (!pass || routes > a.limit); pass++)
      routes = split(pass ? a.layers : 1);
    strided(a.fleet.kinds, [&](int kind) { used[kind] = 0; });
    solo([&] {
      for (int j = 0, vehicle = 0; j < a.width; vehicle += !tour[j++]) {
        if (a.kind_of) cuts[j] = tour[j] && !(j && tour[j - 1]), kinds[j] = a.kind_of[vehicle];
        drivers[j] = !cuts[j]    ? 0
                     : a.kind_of ? vehicle + 1
                                 : a.numbers[kinds[j] * a.fleet.nodes + used[kinds[j]]++];
      }
    });
    return routes >= 0;
  }

  // Serial. A route with no vehicle is priced as one of the first kind.
  DEVICE void price(int first) const {
    const int kind = greater(0, kinds[first]);
    int end = first + 1;
    while (end < a.width && tour[end] && !cuts[end]) end++;
    double* own = priced + 4 * first;
    bool sound = kinds[first] >= 0;
    if (a.fleet.itinerary) {
      sound &= judge(a.fleet, kind, tour + first, end - first, memory(first), own) == SOUND;
    } else {
      Trip<double> route(Kind<double>(a.fleet, 0, kind), memory(first));
      for (int j = first; j < end; j++) sound &= route.drive(route.leg_to(tour[j]));
      sound &= route.drive(route.leg_home());
      own[0] = route.cost(), own[1] = route.length;
      own[2] = route.duration.total, own[3] = route.duration.total - route.duration.busy;
    }
    kept[first] = sound, own[0] += a.per_vehicle;
  }
};

DEVICE void score_tour(const ScoreFleetArgs& a, i64 item, int* scratch) {
  const FleetTour row{{{a, scratch}}, a.tours + item * a.width, a.cuts + item * a.width};
  const Absence absence(a.fleet, 0);
  const bool is_cut = row.cut(a.drivers + item * a.width);
  strided(a.width, [&](int j) {
    if (row.cuts[j]) row.price(j);
  });
  solo([&] {
    if (!a.feasible[item]) raise_flag(a.faulty);
    double sums[4] = {}, won = 0;
    int routes = 0, served = 0, required = 0, kept = is_cut;
    for (int j = 0; j < a.width; j++) {
      const int c = greater(0, row.tour[j]);
      won += absence.prize(c), served += c > 0, required += absence.weight(c) > 0;
      if (!row.cuts[j]) continue;
      routes++, kept &= row.kept[j];
      UNROLL
      for (int k = 0; k < 4; k++) sums[k] += row.priced[4 * j + k];
    }
    const bool endless = !is_cut || sums[1] >= ENDLESS;
    if (served < a.fleet.nodes - 1) sums[0] += a.prizes - won;
    if (a.unit && sums[1] * a.unit < 0x1p52) sums[1] = double(i64(sums[1] * a.unit + 0.5)) / a.unit;
    UNROLL
    for (int k = 0; k < 4; k++)
      a.measures[k * i64(a.count) + item] = endless ? infinity() : sums[k];
    a.vehicles[item] = routes, a.unserved[item] = a.fleet.nodes - 1 - served;
    a.feasible[item] = kept && routes <= a.limit && required == a.required;
  });
}

KERNEL(score_fleet, ScoreFleetArgs, ScoreFleetScratch, score_tour)
