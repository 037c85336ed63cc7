// The evaluator's last step: turns what Split found into scores in the instance's units.
//
// Integers err only in the plan's favour, so their cut is the right one if float64 confirms it.
// A tour where it does not is cut again in float64.
#include "owners.cuh"
#include "price.cuh"
#include "split_exact.cuh"

// How tours were cut.
constexpr int OPTIMAL_CUT = 0;
constexpr int GREEDY_CUT = 1;
constexpr int GIVEN_CUT = 2;
[[maybe_unused]] constexpr int SOFT_CUT = 3;

struct ScoreArgs {
  SoftStack soft;  // or null, where the integers are exact and no times are asked for
  Owners owners;
  const double* scales;      // [problems] units of length to one of the instance's
  const i64* vehicle_costs;  // [problems] in those units
  const int* fleets;         // [problems]
  const int* tours;          // [count, width]
  const i64* length;         // [count] or null: Split's
  u8* cuts;                  // [count, width] or null
  int* vehicles;             // [count] first Split's
  u8* feasible;              // [count] first whether the row was valid
  double* measures;          // [columns, count] cost, then those of Price
  int* faulty;               // [1]
  double per_vehicle;
  double per_overload;
  double per_lateness;
  double per_overtime;
  double per_duration;
  int problems;
  int count;
  int width;
  int columns;
  int cut;
  int limit;
  int penalised;
  int rounded_limits;  // a route that the integers call feasible may not be
  int shrunk;          // outliers are shorter in integers than they should be
};

DEVICE int grain(const ScoreArgs& a) { return 300 / (a.width + 1) + 1; }

struct ScoreScratch : Arena<ScoreArgs> {
  int* doubtful = take(32);
  Label* labels = take<Label>(greater(a.rounded_limits, a.shrunk) * (a.width + 1) * (a.limit + 1));
};

DEVICE void write_scores(const ScoreArgs& a, i64 row, i64 problem, Price price, bool uncut) {
  const bool feasible = !uncut && price.within_limits() && price.vehicles <= a.fleets[problem];
  double cost = price.distance + a.per_vehicle * price.vehicles;
  if (a.penalised)
    cost = cost + a.per_overload * price.overload + a.per_lateness * price.lateness +
           a.per_overtime * price.overtime + a.per_duration * price.duration;
  const double all[] = {cost,           price.distance, price.duration, price.waiting,
                        price.overload, price.lateness, price.overtime};
  UNROLL
  for (int k = 0; k < 7; k++)
    if (k < a.columns) a.measures[k * i64(a.count) + row] = uncut ? infinity() : all[k];
  a.vehicles[row] = uncut ? 0 : price.vehicles, a.feasible[row] = feasible;
}

// Returns whether the cut is in doubt. One that was `recut` is not.
DEVICE bool score_row(const ScoreArgs& a, i64 row, bool recut) {
  const i64 problem = owner_of(a.owners, row);
  Price price;
  if (!a.soft.stops) {
    price.distance = double(a.length[row]) / a.scales[problem], price.vehicles = a.vehicles[row];
    write_scores(a, row, problem, price, a.length[row] == NEVER);
    return false;
  }
  const SoftProblem p(a.soft, problem);
  const int* tour = a.tours + row * a.width;
  u8* cuts = a.cuts ? a.cuts + row * a.width : nullptr;
  const bool uncut = a.cut != GIVEN_CUT && a.width && !cuts[0];
  price = a.cut >= GIVEN_CUT || a.columns > 2
              ? full_price(p, tour, a.cut == GIVEN_CUT ? nullptr : cuts, a.width)
              : quick_price(p, tour, cuts, a.rounded_limits && !recut);
  price.distance /= p.unit, price.duration /= p.unit, price.waiting /= p.unit;
  price.overload /= p.unit, price.lateness /= p.unit, price.overtime /= p.unit;
  write_scores(a, row, problem, price, uncut);
  for (int j = 0; j < a.width && a.cut == GIVEN_CUT && cuts; j++)
    cuts[j] = tour[j] && !(j && tour[j - 1]);

  if (a.cut >= GIVEN_CUT || recut || !a.width || !(a.rounded_limits || a.shrunk)) return false;
  // A greedy route that takes one stop too many may lead to a dead end.
  if (uncut || a.cut == GREEDY_CUT) return a.cut == GREEDY_CUT && (uncut || !price.within_limits());
  const double believed = double(a.length[row]) + double(price.vehicles) * a.vehicle_costs[problem];
  const double cost = price.distance + price.vehicles * a.per_vehicle;
  return !price.within_limits() || (a.shrunk && cost * a.scales[problem] > believed + 2 * a.width);
}

// An item is 32 tours. A lane prices one, and all lanes together cut one again.
DEVICE void score_rows(const ScoreArgs& a, i64 item, int* scratch) {
  const ScoreScratch memory{{a, scratch}};
  const i64 first = 32 * item;
  const int rows = int(lesser(32LL, a.count - first));
  for (int recut = 0; recut < 2; recut++) {
    strided(rows, [&](int k) {
      if (!recut && !a.feasible[first + k]) raise_flag(a.faulty);
      if (!recut || memory.doubtful[k]) memory.doubtful[k] = score_row(a, first + k, recut);
    });
    for (i64 row = first; row < first + rows; row++)
      if (memory.doubtful[row - first])
        split_exactly(SoftProblem(a.soft, owner_of(a.owners, row)), a.tours + row * a.width,
                      a.cuts + row * a.width, a.per_vehicle * a.soft.unit, a.limit,
                      a.cut == GREEDY_CUT, memory.labels);
  }
}

KERNEL(score, ScoreArgs, ScoreScratch, score_rows)
