// The second half of a move. It inserts the removed customers one by one, each where it costs
// least.
#pragma once
#include "../lanes/random.cuh"
#include "insertion.cuh"

// Chances in a hundred that a recreate...
inline constexpr int RENEW_CACHE = 4;  // scans every route, whatever cost is cached for it;
inline constexpr int PRIORITIES_FIRST =
    70;  // takes the customers by priority, while some are missing;
inline constexpr int OPEN_ANOTHER =
    30;  // opens a further route after one that it was told to open.

// A bound on the cost that no plan reaches.
inline constexpr i64 UNBOUNDED = NEVER / 2;

struct RecreateOptions {
  // The recreate gives up as soon as the plan reaches this bound, or misses more weight than
  // before. With `may_miss_more` it never gives up.
  i64 bound = UNBOUNDED;
  bool may_miss_more = false;
  bool everywhere = false;   // Scan all routes, whatever the cached insertion costs say.
  bool opens_route = false;  // The first customer that can gets a route of its own.
  double prize_factor = 1;   // An optional customer may cost so many times its prize.
};

// The search's objective, and the reward for full routes (packing.cuh).
struct Objective {
  i64 vehicle_cost;
  i64 packing = 0;

  // What annealing minimises. An insertion lowers it only along a shortcut or with a cheaper
  // vehicle, which is rare enough that a recreate may give up at its bound.
  DEVICE i64 of(const Totals& totals) const {
    return totals.cost + totals.routes * vehicle_cost -
           (packing * totals.spare_room >> ALL_SPARE_BITS);
  }
};

template <class Rules>
struct Recreate {
  Plan<Rules>& plan;
  const Scanner<Rules>& scanner;
  Stream& random;
  int* queue;
  const Objective& objective;
  const int max_routes;
  RecreateOptions options;

  // The customers that it cannot insert stay in plan.removed. False if it gave up.
  DEVICE bool run() {
    const int count = plan.removed_count;
    fill_queue(insertion_ranks(), count);
    plan.removed_count = 0;
    if (!options.everywhere) options.everywhere = random.chance(RENEW_CACHE);
    for (int turn = 0; turn < count; turn++) {
      const int customer = queue[turn];
      if (insert(customer)) continue;
      plan.add_removed(customer);
      plan.count_unassigned(customer, 1);
      if (options.may_miss_more) continue;
      if (plan.totals.missing_weight > plan.accepted.missing_weight) return false;
      if (objective.of(plan.totals) >= options.bound) return false;
    }
    sync();
    return true;
  }

 private:
  // Outside plain problems, the second half of the orders put the highest priorities first.
  DEVICE const int* insertion_ranks() {
    const ProblemData<int>& data = plan.p.data;
    const int choices = Rules::PLAIN ? data.insertion_orders : data.insertion_orders / 2;
    int order = random.below(choices);
    if (!Rules::PLAIN && plan.accepted.missing_weight && random.chance(PRIORITIES_FIRST))
      order += choices;
    return data.insertion_ranks +
           (i64(plan.p.problem) * data.insertion_orders + order) * data.stride;
  }

  // Sorts the removed customers by rank. Counting the smaller keys has no branch to mispredict.
  DEVICE void fill_queue(const int* ranks, int count) const {
    int* keys = plan.removed;
    strided(count, [&](int k) { keys[k] |= ranks[keys[k]] << ID_BITS; });
    int* turns = scanner.lane_values;
    for (int first = 0; first < count; first += LANES) {
      const Ints own = load(keys + first);
      Ints smaller = splat(0);
      for (int k = 0; k < count; k++) smaller -= ones_where(gt(own, splat(keys[k])), splat(0));
      store(turns, smaller);
      strided(lesser(LANES, count - first),
              [&](int k) { queue[turns[k]] = keys[first + k] & ID_MASK; });
    }
  }

  // What inserting the customer must cost less than.
  DEVICE i64 budget(int customer) const {
    const i64 left = options.bound - objective.of(plan.totals);
    if (OptionalStops<Rules>::weight(plan.p, customer) > 0) return left;
    const double worth = options.prize_factor * OptionalStops<Rules>::prize(plan.p, customer);
    return lesser(left, i64(lesser(worth, double(UNBOUNDED))));
  }

  static DEVICE int as_scan_bound(i64 cost) {
    return int(greater(-i64(MISSING), lesser(cost, i64(INT_TOP))));
  }

  DEVICE bool insert(int customer) {
    if constexpr (Rules::PLAIN)
      return insert_plain(customer);
    else
      return insert_general(customer);
  }

  DEVICE bool insert_plain(int customer) {
    const ProblemView<Rules>& p = plan.p;
    const int* distances_in = scanner.p.row_to(p.data.distance, customer);
    const int* travels_in = scanner.p.row_to(p.data.travel, customer);
    const i64 most = budget(customer);
    Candidate best = scanner.cheapest_plain(customer, as_scan_bound(most), options.everywhere);
    const i64 alone = objective.vehicle_cost + distances_in[DEPOT] + distance(p, customer, DEPOT);
    if (alone < (best.slot < 0 ? most : best.extra_cost) && may_go_alone(customer))
      best = {plan.empty_slot(), 0};
    if (best.slot < 0) return false;
    const int before = plan.route(best.slot).before(best.position);
    insert_by_vectors(plan, customer, best.slot, best.position, distances_in[before],
                      travels_in[before]);
    return true;
  }

  DEVICE bool may_go_alone(int customer) const {
    const ProblemView<Rules>& p = plan.p;
    if (plan.totals.routes >= max_routes || p.demand[customer] > p.capacity) return false;
    const int start = start_at(p, DEPOT, p.first_departure(), customer);
    return start <= lesser(p.due[customer], last_start_before_home(p, customer));
  }

  DEVICE bool insert_general(int customer) {
    const bool may_open = plan.totals.routes < max_routes;
    if (options.opens_route && may_open && cost_alone(plan.next_type, customer) < ENDLESS) {
      const int type = plan.next_type;
      options.opens_route = plan.p.types() > 1 && random.chance(OPEN_ANOTHER);
      plan.next_type = random.below(plan.p.types());
      return open_route(customer, type);
    }
    const i64 most = budget(customer);
    const Candidate best =
        cheapest_confirmed(plan, scanner, customer, as_scan_bound(most), options.everywhere);
    if (may_open) {
      const int type = cheapest_type_alone(
          customer, (best.slot < 0 ? most : best.extra_cost) - objective.vehicle_cost);
      if (type >= 0) return open_route(customer, type);
    }
    if (best.slot < 0) return false;
    plan.install(best.slot, size_with(plan, customer, best));
    return true;
  }

  // It is ENDLESS if no vehicle of the type is idle, or none can serve the customer alone.
  DEVICE double cost_alone(int type, int customer) const {
    const ProblemView<Rules>& p = plan.p;
    if (plan.idle[type] < 1) return ENDLESS;
    return p.by_type(p.data.costs_alone)[type * p.stride + customer];
  }

  // The type that serves the customer alone most cheaply, if for less than `bound`, or else -1.
  DEVICE int cheapest_type_alone(int customer, i64 bound) const {
    const int types = plan.p.types();
    double least = double(bound);
    int cheapest = -1;
    if (plan.p.by_node(plan.p.data.least_cost_alone)[customer] >= least) return -1;
    // Starting from the next type lets ties fall at random.
    for (int k = plan.next_type; k < plan.next_type + types; k++) {
      const int type = k < types ? k : k - types;
      if (cost_alone(type, customer) >= least) continue;
      least = cost_alone(type, customer);
      cheapest = type;
    }
    return cheapest;
  }

  DEVICE bool open_route(int customer, int type) {
    const int partner = plan.partner(customer);
    return plan.rewrite(plan.empty_slot(), type, partner ? 2 : 1,
                        [&](int index) { return index ? partner : customer; });
  }
};
