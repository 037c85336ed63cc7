// Ruin and recreate under simulated annealing: string removal (ruin.cuh) and greedy insertion.
//
// A chain works on one problem of a stack. While customers are absent, its moves are judged by how
// often those have been absent instead.
#pragma once
#include "../evaluation/owners.cuh"
#include "insertion.cuh"
#include "legs.cuh"
#include "packing.cuh"
#include "ruin.cuh"
#include "tables.cuh"

// A generation may be split into stints, a launch each. Heat is in legs, and goes evenly from its
// first value to its last over a stint.
struct RuinRecreateArgs {
  Stack s;
  Tables tables;
  Owners owners;
  Plans now;          // where each chain starts, and then where it ended
  Plans met;          // the best plan that it met in the generation
  const i64* orders;  // [(now.rows - 1) // per_order + 1, 5]
  int* absences;      // [now.rows, stride]
  u64 key;
  double first_heat;
  double last_heat;
  double packing;  // the usual reward for full routes, as a multiple of what packing.cuh finds
  int per_order;
  int stint;
  int stints;
  int slots;    // the most routes that there is memory for
  int longest;  // and the most stops in one
};

struct ChainScratch : Arena<RuinRecreateArgs> {
  // See slots.cuh.
  const int padded_slots = (a.slots + LANES - 1) / LANES * LANES;
  int *slot_tables = take(SLOT_TABLES * padded_slots), *position = take(a.s.stride);
  // Two routes a slot, and a draft. A CPU's edits read up to a column's width beyond either end.
  const int width = (a.longest / LANES + 1) * LANES, route_words = 6 * width;
  int* columns = take((2 * a.slots + 1) * route_words + 2 * width);
  // Lists of customers.
  int *queue = take(a.s.stride), *removed = take(a.s.stride);
  int *left_out = take(a.s.stride), *absent_list = take(a.s.stride);
  int *unstruck = take(a.s.stride), *quotes = take(a.s.nodes * padded_slots);
};

struct Chain {
  const RuinRecreateArgs& a;
  const Problem p;
  const i64 item, vehicle_cost;
  Plan plan;
  const int* ranks;
  int *absences, *queue, *removed, *left_out, *absent_list, *unstruck;
  int limit, removals = 0, leftovers = 0, absent = 0;
  Stream random;
  i64 temperature = 0, packing = 0;  // the first in 256ths of a unit of length
  i64 least_cost = NEVER;
  int fewest_absent = INT_TOP;

  DEVICE Chain(const ChainScratch& memory, i64 problem, i64 item_, const Order& order)
      : a(memory.a),
        p(problem_of(a.s, problem)),
        item(item_),
        vehicle_cost(order.vehicle_cost),
        plan(p, memory),
        ranks(a.tables.ranks + problem * a.tables.ranked * p.stride),
        absences(a.absences + item * p.stride),
        queue(memory.queue),
        removed(memory.removed),
        left_out(memory.left_out),
        absent_list(memory.absent_list),
        unstruck(memory.unstruck),
        limit(int(lesser(order.limit, i64(a.slots)))),
        random{Draws(a.key + a.stint, a.owners.first + item).base} {
    const Row start(a.s, a.now, item), met(a.s, a.met, item);
    plan.read(start.tour, start.marks, absent_list, absent);
    if (a.stint)
      least_cost = met.outcome.cost(vehicle_cost), fewest_absent = int(met.outcome.absent);
  }

  DEVICE i64 cost() const { return plan.totals.length + plan.totals.routes * vehicle_cost; }
  // What annealing minimises: the cost less the reward for full routes, which no insertion raises.
  DEVICE i64 guide() const { return cost() - (packing * plan.totals.slack >> 20); }

  DEVICE void ruin() {
    strided(absent, [&](int k) { removed[k] = absent_list[k]; });
    removals = absent;
    const int seed = absent && random.chance(50) ? absent_list[random.below(absent)]
                                                 : 1 + random.below(p.nodes - 1);
    Ruin<Plan>{plan, random, removed, removals, unstruck}.around(seed, p.distance + seed * p.stride,
                                                                 limit);
  }

  DEVICE bool may_go_alone(int c) const {
    return plan.totals.routes < limit && p.demand[c] <= p.capacity &&
           start_at(p, 0, p.service[0], c) <= lesser(p.due[c], last_start_before_home(p, c));
  }

  // Reinserts the removed customers. False as soon as the plan is sure to cost `bound` or more.
  DEVICE bool recreate(const Scanner& scanner, i64 bound) {
    fill_queue(queue, removed, removals, ranks + random.below(a.tables.ranked) * p.stride);
    leftovers = 0;
    const bool everywhere = absent || random.chance(4);
    for (int turn = 0; turn < removals; turn++) {
      const int c = queue[turn];
      const int* length_to = scanner.distance_to + c * p.stride;
      const int* drive_to = scanner.travel_to + c * p.stride;
      const i64 budget = absent ? NEVER : bound - guide();
      const Insertion found = scanner.cheapest(
          c, int(greater(i64(-MISSING), lesser(budget, i64(INT_TOP)))), everywhere);
      int r = found.slot(), place = found.place();
      const i64 alone = vehicle_cost + length_to[0] + distance(p, c, 0);
      if (alone < (found.where < 0 ? budget : found.extra) && may_go_alone(c)) {
        r = plan.empty_slot(), place = 0;
      } else if (found.where < 0) {
        if (!absent) return false;
        put(left_out[leftovers++], c);
        continue;
      }
      const int before = plan.route(r).before(place);
      plan.insert(c, r, place, length_to[before], drive_to[before]);
    }
    return guide() < bound;
  }

  DEVICE i64 weight(const int* list, int count) const {
    i64 sum = 0;
    for (int k = 0; k < count; k++) sum += absences[list[k]];
    return sum;
  }

  DEVICE void move(const Scanner& scanner) {
    const i64 bound = guide() + 1 + (temperature * a.tables.exponential[random.below(1024)] >> 16);
    ruin();
    bool accept = recreate(scanner, bound);
    if (absent) {
      accept = leftovers < absent || weight(left_out, leftovers) < weight(absent_list, absent);
      strided(leftovers, [&](int k) { absences[left_out[k]]++; });
      if (accept) exchange(absent_list, left_out), absent = leftovers;
    }
    if (!accept) return plan.undo();
    plan.accept(absent_list, absent);
    remember();
  }

  DEVICE void remember() {
    if (absent > fewest_absent || (absent == fewest_absent && cost() >= least_cost)) return;
    least_cost = cost(), fewest_absent = absent;
    write(a.met);
  }

  // Makes the customers of the shortest route absent, and lets no new route take its place.
  DEVICE void drop_route() {
    const int shortest = plan.shortest();
    plan.cut(shortest, 0, plan.size[shortest], absent_list, absent);
    plan.accept(absent_list, absent);
    limit = lesser(limit, plan.totals.routes);
  }

  DEVICE void write(const Plans& plans) { plan.write(Row(a.s, plans, item), absent_list, absent); }
};

DEVICE void anneal(const RuinRecreateArgs& a, i64 item, int* scratch) {
  const Order order = order_of(a.orders, item / a.per_order);
  const i64 problem = owner_of(a.owners, item);
  const ChainScratch memory{{a, scratch}};
  Chain chain(memory, problem, item, order);
  const Scanner scanner(chain.plan, distance_to_of(a.tables, a.s, problem),
                        travel_to_of(a.tables, a.s, problem), memory.quotes);
  const int moves = chain.p.nodes < 2 ? 0 : int((order.moves + a.stints - 1) / a.stints);
  const double leg =
      double(order.leg ? order.leg : mean_legs(chain.p, Row(a.s, a.now, item)).ordinary);
  const double hot = a.first_heat * leg, step = (a.last_heat * leg - hot) / greater(moves, 1);
  const double packing = a.packing * share_of_reward(a.owners.first + item, a.owners.per_problem);
  chain.packing = i64(lesser(packing * worth_of_a_route(chain.plan, leg / 256), double(MISSING)));

  while (chain.plan.totals.routes > chain.limit) chain.drop_route();
  chain.remember();
  // A move with many absent customers takes longer, so it counts for more.
  for (int work = 0; work < moves; work += 1 + chain.absent / 4) {
    if (order.fewest && !chain.absent && chain.plan.totals.routes > order.fewest)
      chain.drop_route();
    chain.temperature = i64(hot + step * work);
    chain.move(scanner);
  }
  chain.write(a.now);
}
