// The evaluator's last step: turns what Split found into scores in the instance's units.
//
// Integers err only in the plan's favour, so their cut is the right one if float64 confirms it.
// A tour where it does not is cut again in float64.
#include "owners.cuh"
#include "price.cuh"
#include "split_exact.cuh"

// How the tours were cut.
inline constexpr int OPTIMAL_CUT = 0;
inline constexpr int GREEDY_CUT = 1;
inline constexpr int GIVEN_CUT = 2;
inline constexpr int SOFT_CUT = 3;

// The rows of `measures` are the cost and then the doubles of Price, as many as were asked for.
inline constexpr int ALL_MEASURES = 7;
// For the cost and the distance alone, quick_price() will do.
inline constexpr int QUICK_MEASURES = 2;

struct ScoreArgs {
  SoftStack soft;  // or null, where the integers are exact and no times are asked for
  Owners owners;
  const double* scales;      // [problems] or null: The integer units in a unit of distance.
  const i64* vehicle_costs;  // [problems] or null: In those integer units.
  const int* fleets;         // [problems] The most vehicles that a feasible plan may use.
  const int* tours;          // [count, width]
  const i64* length;         // [count] or null: as Split found it
  u8* cuts;                  // [count, width] or null
  int* vehicles;             // [count] On entry, as Split found them.
  u8* feasible;              // [count] On entry, whether admit.cu found the row valid.
  double* measures;          // [columns, count]
  int* faulty;               // [1] Raised if any row is invalid.
  double per_vehicle;
  double per_overload;
  double per_lateness;
  double per_overtime;
  double per_duration;
  int problems;
  int count;
  int width;
  int columns;
  int per_item;  // The tours of an item. A card that has few tours gives each warp fewer.
  // Whether an item first copies its tours to its scratch. On a card all lanes then read adjacent
  // words, where each would otherwise read its own tour.
  int is_staged;
  int cut;
  int limit;           // The most routes in a cut, or 0 for any number.
  int penalised;       // Whether the cost includes the penalties.
  int rounded_limits;  // Whether a route that is feasible in integers may not really be.
  int shrunk;          // Whether outlying arcs are shorter in integers than they should be.
};

DEVICE int grain(const ScoreArgs& a) { return 300 / (a.width + 1) + 1; }

DEVICE bool integers_may_err(const ScoreArgs& a) { return a.rounded_limits || a.shrunk; }

struct ScoreScratch : Arena<ScoreArgs> {
  int* needs_recut = take(a.per_item);
  // An odd distance between the rows puts them in different banks of a card's shared memory.
  const int pitch = a.width | 1;
  int* tours = take(a.is_staged ? a.per_item * pitch : 0);
  u8* cuts = take<u8>(a.is_staged ? a.per_item * pitch : 0);
  Label* labels = take<Label>(integers_may_err(a) ? (a.width + 1) * (a.limit + 1) : 0);
};

DEVICE bool was_cut_in_integers(const ScoreArgs& a) {
  return a.cut != GIVEN_CUT && a.cut != SOFT_CUT;
}

DEVICE void write_scores(const ScoreArgs& a, i64 row, i64 problem, Price price, bool has_no_cut) {
  const bool feasible = !has_no_cut && price.within_limits() && price.vehicles <= a.fleets[problem];
  double cost = price.distance + a.per_vehicle * price.vehicles;
  if (a.penalised) {
    cost += a.per_overload * price.overload;
    cost += a.per_lateness * price.lateness;
    cost += a.per_overtime * price.overtime;
    cost += a.per_duration * price.duration;
  }
  const double measures[ALL_MEASURES] = {cost,          price.distance, price.duration,
                                         price.waiting, price.overload, price.lateness,
                                         price.overtime};
  UNROLL
  for (int k = 0; k < ALL_MEASURES; k++)
    if (k < a.columns) a.measures[k * i64(a.count) + row] = has_no_cut ? infinity() : measures[k];
  a.vehicles[row] = has_no_cut ? 0 : price.vehicles;
  a.feasible[row] = feasible;
}

// Where the integers are exact, Split's own result is the score.
DEVICE void score_from_integers(const ScoreArgs& a, i64 row, i64 problem) {
  Price price;
  price.distance = double(a.length[row]) / a.scales[problem];
  price.vehicles = a.vehicles[row];
  write_scores(a, row, problem, price, a.length[row] == NEVER);
}

// Marks the first stop of each route, in a tour whose routes end at zeros.
DEVICE void mark_given_cuts(const int* tour, u8* cuts, int width) {
  for (int j = 0; j < width; j++) cuts[j] = tour[j] != DEPOT && (j == 0 || tour[j - 1] == DEPOT);
}

// Whether the price in float64 shows that the integers may have chosen the wrong cut.
DEVICE bool is_cut_in_doubt(const ScoreArgs& a, i64 row, i64 problem, const Price& price,
                            bool has_no_cut) {
  if (!was_cut_in_integers(a) || !a.width || !integers_may_err(a)) return false;
  // A greedy route that takes one stop too many may lead to a dead end.
  if (a.cut == GREEDY_CUT) return has_no_cut || !price.within_limits();
  if (has_no_cut) return false;
  if (!price.within_limits()) return true;
  if (!a.shrunk) return false;

  // Rounding explains a unit for each arc. Any more means that the cut uses a shrunk arc.
  const int most_arcs = 2 * a.width;
  const double integer_cost =
      double(a.length[row]) + double(price.vehicles) * a.vehicle_costs[problem];
  const double cost = price.distance + price.vehicles * a.per_vehicle;
  return cost * a.scales[problem] > integer_cost + most_arcs;
}

// Scores a tour, and returns whether it must be cut again. That never happens twice.
DEVICE bool score_row(const ScoreArgs& a, i64 row, const int* tour, const u8* cuts,
                      bool was_recut) {
  const i64 problem = owner_of(a.owners, row);
  if (!a.soft.stops) {
    score_from_integers(a, row, problem);
    return false;
  }
  const SoftProblem p(a.soft, problem);
  const bool has_no_cut = a.cut != GIVEN_CUT && a.width && !cuts[0];

  Price price;
  if (was_cut_in_integers(a) && a.columns <= QUICK_MEASURES)
    price = quick_price(p, tour, cuts, a.rounded_limits && !was_recut);
  else
    price = full_price(p, tour, a.cut == GIVEN_CUT ? nullptr : cuts, a.width);
  price.divide_by(p.unit);

  write_scores(a, row, problem, price, has_no_cut);
  if (a.cut == GIVEN_CUT && a.cuts) mark_given_cuts(tour, a.cuts + row * a.width, a.width);
  return !was_recut && is_cut_in_doubt(a, row, problem, price, has_no_cut);
}

DEVICE void recut_row(const ScoreArgs& a, i64 row, Label* labels) {
  const SoftProblem p(a.soft, owner_of(a.owners, row));
  split_exactly(p, a.tours + row * a.width, a.cuts + row * a.width, a.per_vehicle * a.soft.unit,
                a.limit, a.cut == GREEDY_CUT, labels);
}

DEVICE void stage_rows(const ScoreArgs& a, i64 first, int rows, const ScoreScratch& memory) {
  for (int k = 0; k < rows; k++) {
    const i64 start = (first + k) * a.width;
    strided(a.width, [&](int j) {
      memory.tours[k * memory.pitch + j] = a.tours[start + j];
      if (a.cut != GIVEN_CUT) memory.cuts[k * memory.pitch + j] = a.cuts[start + j];
    });
  }
}

// Each lane prices a tour of its own, but all lanes work together to cut one again.
DEVICE void score_rows(const ScoreArgs& a, i64 item, int* scratch) {
  const ScoreScratch memory{{a, scratch}};
  const i64 first = a.per_item * item;
  const int rows = int(lesser(i64(a.per_item), a.count - first));
  if (a.is_staged) stage_rows(a, first, rows, memory);
  // The second pass scores the tours that the first cut again. As a loop, it is compiled once.
  for (int pass = 0; pass < 2; pass++) {
    const bool was_recut = pass > 0;
    strided(rows, [&](int k) {
      if (!was_recut && !a.feasible[first + k]) raise_flag(a.faulty);
      if (was_recut && !memory.needs_recut[k]) return;
      const int* tour = a.tours + (first + k) * a.width;
      const u8* cuts = a.cuts ? a.cuts + (first + k) * a.width : nullptr;
      if (a.is_staged && !was_recut) {
        tour = memory.tours + k * memory.pitch;
        cuts = memory.cuts + k * memory.pitch;
      }
      memory.needs_recut[k] = score_row(a, first + k, tour, cuts, was_recut);
    });
    for (int k = 0; k < rows; k++)
      if (memory.needs_recut[k]) recut_row(a, first + k, memory.labels);
  }
}

KERNEL(score, ScoreArgs, ScoreScratch, score_rows)
