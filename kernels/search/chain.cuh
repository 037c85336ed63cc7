// One chain of simulated annealing, whose moves ruin a part of the plan and recreate it.
//
// A customer is unassigned while no route serves it. It is required if it has no prize, and wanted
// if it is required and some vehicle could serve it. The required ones that are unassigned make up
// a plan's missing weight (rules/optional_stops.cuh).
//
// Normally a plan that misses less weight wins, and annealing judges the rest by cost. But while
// the chain is looking for room for wanted customers, it ignores cost. It then also accepts a move
// whose unassigned customers have lower absence counters, which say how often each was left out
// before (Christiaens and Vanden Berghe, 2020). That is also how it minimises the fleet: it drops a
// route, and looks for room.
//
// A step that a preset does without draws no random number, so that adding a step for one rule
// changes no plan of a preset without that rule.
#pragma once
#include "block_insertion.cuh"
#include "mean_arcs.cuh"
#include "plan_storage.cuh"
#include "recreate.cuh"
#include "relatedness.cuh"
#include "reload_moves.cuh"
#include "ruin.cuh"
#include "vehicle_moves.cuh"

// Chances in a hundred that a move...
inline constexpr int MIND_TIMES = 75;  // takes neighbours in time too, in a plain problem;
inline constexpr int SEED_UNASSIGNED_PLAIN = 50;  // has an unassigned seed, in a plain problem;
inline constexpr int SEED_UNASSIGNED = 25;        // has one in any other;
inline constexpr int OPEN_FOR_SEED = 8;           // then opens a route, whatever that costs;
inline constexpr int OPEN_WITHOUT_RUIN = 50;      // and for that ruins nothing;
inline constexpr int OPEN_ANYWAY = 2;             // opens a route although its seed is assigned;
inline constexpr int RETRY_ANYWHERE =
    30;  // retries far customers too, if required ones are missing;
inline constexpr int SEED_AT_RETRIED = 50;  // and then takes one of those for its seed;
inline constexpr int SERVE_AT_A_LOSS =
    85;                                    // pays up to three times a prize, since more may follow;
inline constexpr int SHAKE_VEHICLES = 10;  // gives a route another vehicle;
inline constexpr int CHEAPEN_FIRST = 10;   // looks for cheaper vehicles before it recreates;
inline constexpr int OUTLAST_BOUND =
    10;  // goes on past its bound, as cheaper vehicles may save it.

inline constexpr int MOST_RETRIED =
    24;  // Unassigned customers in one move, outside plain problems.
inline constexpr int RETRY_RADIUS =
    7;  // The most mean arcs, beyond one, that those lie from the seed.
// Small plans get stuck where large ones would not. So a move inserts a block with this chance
// over the number of nodes, and rebuilds the whole plan with this chance over its square.
inline constexpr int BLOCK_CHANCE = 3;
inline constexpr int REBUILD_CHANCE = 6;
inline constexpr double ANY_PRICE = 1e6;  // As a factor on prizes.

template <class Rules>
struct Chain {
  const AnnealArgs& a;
  const SearchParams params;
  const i64 row;
  Plan<Rules> plan;
  Stream random;
  Objective objective;
  int max_routes;
  int* queue;
  int* remoteness;
  int* times_unassigned;
  double mean_arc = 0;

  DEVICE Chain(const ChainScratch<Rules>& memory, i64 problem, i64 chain_row)
      : a(memory.a),
        params(a.params[chain_row / a.chains_per_params]),
        row(chain_row),
        plan(memory, problem),
        random{Draws(a.key + a.stage, a.owners.first + row).base},
        objective{params.vehicle_cost},
        max_routes(int(lesser(params.max_routes, i64(a.slots)))),
        queue(memory.queue),
        remoteness(memory.remoteness),
        times_unassigned(a.times_unassigned + row * a.data.stride) {}

  // ---- A move

  // `temperature` is in 256ths of a unit of cost, and the quantiles are in 256ths too.
  DEVICE void move(const Scanner<Rules>& scanner, i64 temperature) {
    const i64 allowance = temperature * a.exponential[random.below(1024)] >> 16;
    const i64 threshold = objective.of(plan.totals) + 1 + allowance;
    RecreateOptions options = ruin(threshold);
    const i64 retried_absences = is_looking_for_room() ? absences_of_retried() : 0;
    shake(options);
    const bool complete = recreate(scanner, options);
    if (is_looking_for_room() ? finds_room(retried_absences)
                              : complete && is_acceptable(threshold)) {
      plan.accept();
      remember();
    } else {
      plan.undo();
    }
  }

  DEVICE bool is_looking_for_room() const {
    return plan.accepted.wanted && (Rules::PLAIN || minimises_fleet(params));
  }

  DEVICE bool is_acceptable(i64 threshold) const {
    if (plan.totals.missing_weight != plan.accepted.missing_weight)
      return plan.totals.missing_weight < plan.accepted.missing_weight;
    return objective.of(plan.totals) < threshold;
  }

  // How often the wanted ones among some customers have been left out, in all.
  DEVICE i64 absences_of(const int* customers, int count) const {
    return sum_of(count, [&](int k) {
      const bool is_wanted = OptionalStops<Rules>::is_wanted(plan.p, customers[k]);
      return i64(is_wanted ? times_unassigned[customers[k]] : 0);
    });
  }

  DEVICE i64 absences_of_retried() const {
    return absences_of(plan.unassigned + plan.unassigned_count - plan.retried, plan.retried);
  }

  // Whether the move serves more, or leaves out customers that are easier to place. Outside plain
  // problems it may also leave out the same and cost less, since shorter routes have more room.
  DEVICE bool finds_room(i64 retried_absences) {
    const i64 absences = absences_of(plan.removed, plan.removed_count);
    bool is_better =
        plan.totals.missing_weight < plan.accepted.missing_weight || absences < retried_absences;
    if (!Rules::PLAIN && absences == retried_absences)
      is_better = is_acceptable(objective.of(plan.accepted));
    strided(plan.removed_count, [&](int k) { times_unassigned[plan.removed[k]]++; });
    return is_better;
  }

  // ---- Ruin

  // Removes customers, retries unassigned ones, and says how to insert them.
  DEVICE RecreateOptions ruin(i64 threshold) {
    RecreateOptions options;
    options.bound = threshold;
    options.everywhere = is_looking_for_room();
    int seed = draw_seed();
    if constexpr (Rules::PLAIN) {
      plan.retry_all();
      const int* from_seed = plan.p.distance + seed * plan.p.stride;
      if (Rules::TIMES && random.chance(MIND_TIMES)) {
        find_remoteness(plan, random, seed, mean_arc, remoteness);
        from_seed = remoteness;
      }
      Ruin<Rules>{plan, random, remoteness}.around(seed, from_seed, max_routes);
    } else {
      ruin_any_problem(seed, options);
    }
    // A move that may serve more is worth any cost.
    if (is_looking_for_room() || plan.totals.missing_weight < plan.accepted.missing_weight) {
      options.bound = UNBOUNDED;
      options.may_miss_more = true;
    }
    return options;
  }

  DEVICE int draw_seed() {
    if (plan.unassigned_count &&
        random.chance(Rules::PLAIN ? SEED_UNASSIGNED_PLAIN : SEED_UNASSIGNED))
      return plan.unassigned[random.below(plan.unassigned_count)];
    if (Rules::PLAIN && a.focus.rows)
      return a.focus.customers[row * a.focus.width + random.below(a.focus.counts[row])];
    int seed = 1 + random.below(plan.p.nodes - 1);
    // Where stops are optional, most may be unassigned.
    for (int draws = 1; !Rules::PLAIN && draws < 8 && !plan.is_assigned(seed); draws++)
      seed = 1 + random.below(plan.p.nodes - 1);
    return seed;
  }

  GPU_APART void ruin_any_problem(int seed, RecreateOptions& options) {
    if (plan.p.types() > 1) plan.next_type = random.below(plan.p.types());
    const bool rebuilds = random.below(plan.p.nodes * plan.p.nodes) < REBUILD_CHANCE;
    const bool seed_is_out = !plan.is_assigned(seed);
    options.opens_route = rebuilds || random.chance(seed_is_out ? OPEN_FOR_SEED : OPEN_ANYWAY);
    // A far cluster of optional stops pays only when it is entered together.
    const bool opens_for_seed = seed_is_out && options.opens_route;
    if (opens_for_seed)
      options.prize_factor = ANY_PRICE;
    else if (plan.p.data.prizes && random.chance(SERVE_AT_A_LOSS))
      options.prize_factor = 1 + 2 * random.fraction();

    if (plan.unassigned_count) {
      const bool anywhere = rebuilds || is_looking_for_room() ||
                            (plan.accepted.missing_weight && random.chance(RETRY_ANYWHERE));
      retry_near(seed, anywhere ? INT_TOP : draw_retry_radius());
      if (anywhere && plan.retried && random.chance(SEED_AT_RETRIED)) seed = plan.removed[0];
    }
    if (rebuilds) {
      for (int slot = 0; slot < plan.slots; slot++) remove_stops(plan, slot, 0, plan.size[slot]);
    } else if (!opens_for_seed || !random.chance(OPEN_WITHOUT_RUIN)) {
      find_remoteness(plan, random, seed, mean_arc, remoteness);
      Ruin<Rules>{plan, random, remoteness}.around(seed, remoteness, max_routes);
    }
  }

  DEVICE int draw_retry_radius() {
    const double spread = random.fraction();
    return int(lesser(mean_arc * (1 + RETRY_RADIUS * spread * spread), double(INT_TOP)));
  }

  // Retries some of the unassigned customers within a radius of the seed, drawn at random.
  DEVICE void retry_near(int seed, int radius) {
    const int* distances = plan.p.distance + seed * plan.p.stride;
    int near = 0;  // They are gathered at the end of the list.
    solo([&] {
      for (int k = plan.unassigned_count - 1; k >= 0; k--) {
        const int customer = plan.unassigned[k];
        if (distances[customer] > radius) continue;
        if (is_looking_for_room() && !OptionalStops<Rules>::is_wanted(plan.p, customer)) continue;
        exchange(plan.unassigned[k], plan.unassigned[plan.unassigned_count - ++near]);
      }
    });
    share(near);
    while (plan.retried < lesser(near, MOST_RETRIED))
      plan.retry(plan.unassigned_count - near + random.below(near - plan.retried));
    sync();
  }

  // ---- Recreate

  // The random changes that no greedy insertion would make.
  DEVICE void shake(RecreateOptions& options) {
    if constexpr (!Rules::PLAIN) {
      const bool has_types = plan.p.types() > 1;
      if constexpr (Rules::RELOADS) {
        if (Reloads<Rules>::exist(plan.p) && plan.edits) shake_reloads(plan, random);
      }
      if (has_types && plan.edits && random.chance(SHAKE_VEHICLES)) shake_vehicles(plan, random);
      if (plan.removed_count && random.below(plan.p.nodes) < BLOCK_CHANCE)
        insert_block(plan, random, max_routes);
      if (has_types && random.chance(OUTLAST_BOUND)) options.bound = UNBOUNDED;
      if (has_types && random.chance(CHEAPEN_FIRST)) cheapen_vehicles(plan, random);
    }
  }

  // False if it gave up, because the move had got too dear or left too much out.
  DEVICE bool recreate(const Scanner<Rules>& scanner, const RecreateOptions& options) {
    if (!Recreate<Rules>{plan, scanner, random, queue, objective, max_routes, options}.run())
      return false;
    if constexpr (Rules::RELOADS) {
      if (Reloads<Rules>::exist(plan.p)) remove_needless_reloads(plan);
    }
    if constexpr (!Rules::PLAIN) {
      if (plan.p.types() > 1) cheapen_vehicles(plan, random);
    }
    return true;
  }

  // ---- Between moves

  // Inserts every unassigned customer that fits, at any price.
  GPU_APART void construct(const Scanner<Rules>& scanner) {
    plan.next_type = random.below(plan.p.types());
    plan.retry_all();
    RecreateOptions options;
    options.may_miss_more = true;
    options.everywhere = true;
    options.prize_factor = ANY_PRICE;
    recreate(scanner, options);
    if (plan.totals.missing_weight <= plan.accepted.missing_weight)
      plan.accept();
    else
      plan.undo();
  }

  DEVICE bool has_route_to_drop() const {
    if (plan.totals.routes > max_routes) return true;
    return minimises_fleet(params) && !plan.totals.wanted && plan.totals.routes > params.min_routes;
  }

  // Makes the customers of the route with the fewest stops unassigned, and lets no new route take
  // its place. False if every vehicle with a route has already left.
  DEVICE bool drop_route() {
    int shortest = -1;
    for (int slot = 0; slot < plan.slots; slot++) {
      if (!plan.size[slot] || plan.driven_stops(slot)) continue;
      if (shortest < 0 || plan.size[slot] < plan.size[shortest]) shortest = slot;
    }
    if (shortest < 0) return false;
    remove_stops(plan, shortest, 0, plan.size[shortest]);
    sync();
    for (int k = 0; k < plan.removed_count; k++) plan.count_unassigned(plan.removed[k], 1);
    plan.accept();
    max_routes = lesser(max_routes, plan.totals.routes);
    return true;
  }

  // Stores the plan if it is the best of the generation.
  DEVICE void remember() const {
    const StoredPlan best(a.best, row);
    const Outcome own = {plan.totals.missing_weight, plan.totals.cost, plan.totals.routes};
    if (beats(own, best.outcome, objective.vehicle_cost)) write_plan(plan, best);
  }

  // A move with many customers to retry takes longer, so it counts as several.
  DEVICE int work_of_move() const {
    if (!is_looking_for_room()) return 1;
    return 1 +
           (Rules::PLAIN ? plan.accepted.wanted : lesser(plan.accepted.wanted, MOST_RETRIED)) / 4;
  }
};
