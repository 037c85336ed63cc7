// Ruin and recreate for real fleets: ../ruin_recreate.cuh with kinds of vehicle, and with
// customers that may stay out.
//
// A plan with less shortfall always wins, and annealing judges the rest by cost. Under an order for
// the fewest routes, moves are judged by how often the wanted customers have been absent instead.
#pragma once
#include "../../evaluation/owners.cuh"
#include "../legs.cuh"
#include "../ruin.cuh"
#include "../tables.cuh"
#include "kinds.cuh"
#include "kinship.cuh"

// As RuinRecreateArgs.
struct AnnealFleetArgs {
  Stack s;
  Fleet<int> fleet;
  Tables tables;
  Owners owners;
  Plans now;
  Plans met;
  const i64* orders;  // [(now.rows - 1) // per_order + 1, 5]
  int* absences;      // [now.rows, stride]
  u64 key;
  double first_heat;
  double last_heat;
  double packing;
  double per_length;  // the cost that a length of heat stands for
  double speed;       // lengths driven in a unit of time
  int per_order;
  int stint;
  int stints;
  int slots;
  int longest;
  int build;  // first of all, insert every absent customer that fits
};

struct FleetScratch : Arena<AnnealFleetArgs> {
  const int padded_slots = (a.slots + LANES - 1) / LANES * LANES;
  int *slot_tables = take(SLOT_TABLES * padded_slots), *position = take(a.s.stride);
  int* idle = take(a.fleet.kinds);
  i64* accepted = take<i64>(5);  // a FleetTotals, for which a GPU has no registers left
  // Two routes a slot, and two drafts. Each has the columns of the rules that there are.
  const int head = (8 + 3 * a.fleet.dimensions + 15) / 16 * 16 + 16 * a.fleet.itinerary;
  const int width = (a.longest / LANES + 1) * LANES;
  const int of_trips =
      2 + 3 * a.fleet.timed + 4 * a.fleet.durations + 2 * a.fleet.dimensions * a.fleet.pickups;
  const int of_itineraries = 13 + 3 * a.fleet.dimensions + a.fleet.breaks;
  const int route_words =
      head + (of_trips + (of_itineraries - of_trips) * a.fleet.itinerary) * width;
  int* columns = take((2 * a.slots + 2) * route_words);
  // Lists of customers.
  int *queue = take(a.s.stride), *removed = take(a.s.stride), *unstruck = take(a.s.stride);
  // For ../itinerary/plan.cuh.
  int* clocks = take(2 * (a.fleet.dimensions + a.fleet.breaks + 1) * a.fleet.itinerary);
  int* spares = take(8 * width * a.fleet.itinerary);
  int* offers = take(9 * MOST_OFFERS * a.fleet.itinerary);
  int* quotes = take(a.s.nodes * padded_slots);
};

constexpr int MOST_RECALLED = 24;  // absent customers in a move
constexpr int RECALL_RADIUS = 7;   // the most legs, beyond one, within which those lie
// Chances in a hundred that a move...
constexpr int SEED_ABSENT = 25;    // is about an absent customer,
constexpr int OPEN_FOR_IT = 8;     // and then opens a route whatever that costs;
constexpr int OPEN_ANYWAY = 2;     // that another move does so;
constexpr int GENEROUS = 85;       // serves optional customers at a loss, since more may follow;
constexpr int SHAKE = 10;          // gives a route another vehicle;
constexpr int CHEAPEN_FIRST = 10;  // looks for cheaper vehicles before it reinserts;
constexpr int PATIENT = 10;        // goes on past its bound, since cheaper vehicles may save it.
constexpr i64 UNBOUNDED = NEVER / 2;

template <class Plan>
struct FleetChain {
  const AnnealFleetArgs& a;
  const i64 item, vehicle_cost;
  Plan plan;
  int *queue, *removed, *unstruck, *quotes;
  int limit, removals = 0, leftovers = 0;
  bool fitting = false;
  i64 packing = 0;
  Stream random;

  DEVICE FleetChain(const FleetScratch& memory, int problem, i64 item_, const Order& order)
      : a(memory.a),
        item(item_),
        vehicle_cost(order.vehicle_cost),
        plan(memory, problem),
        queue(memory.queue),
        removed(memory.removed),
        unstruck(memory.unstruck),
        quotes(memory.quotes),
        limit(int(lesser(order.limit, i64(a.slots)))),
        random{Draws(a.key + a.stint, a.owners.first + item).base} {
    plan.read(Row(a.s, a.now, item));
    if (!a.stint) put(Row(a.s, a.met, item).outcome.absent, NEVER);
    strided(plan.p.nodes * plan.padded_slots, [&](int k) { quotes[k] = -INT_TOP; });
  }

  DEVICE int* absences() const { return a.absences + item * a.s.stride; }
  DEVICE i64 cost() const {
    return plan.totals.cost + plan.totals.routes * vehicle_cost + packing * plan.totals.burden;
  }

  // In legs, for packing.cuh. There it would also be a reward for leaving optional stops out.
  DEVICE double worth_of_a_route() const {
    double required = 0;
    for (int c = 1; c < plan.p.nodes; c++) required += plan.absence.weight(c) > 0 || !plan.leads(c);
    const double share = required / greater(1, plan.p.nodes - 1);
    return share * share * lesser(2.0, required / greater(1, plan.totals.routes) / 5);
  }

  // A customer that is absent, or one that is not, if a few draws find one.
  DEVICE int seed(bool absent) {
    int c = 0;
    for (int k = 0; k < 8 && !(c && (plan.position[c] < 0) == absent); k++)
      c = 1 + random.below(plan.p.nodes - 1);
    return c;
  }

  // Adds up to `most` of the absent customers within a radius of one to the removed ones.
  DEVICE void recall(int centre, int radius, int most) {
    const int* distances = plan.p.distance + centre * plan.p.stride;
    int count = 0;
    sync();
    for (int at = 0; at < plan.p.nodes; at += LANES) {
      const Ints c = lane() + at;
      const Mask absent = both(gt(splat(0), load(plan.position + at)), gt(c, splat(0)));
      const Mask near = both(le(load(distances + at), splat(radius)), gt(splat(plan.p.nodes), c));
      for (u32 bits = bits_of(both(absent, near)); bits; bits &= bits - 1) {
        const int found = at + lowest_bit(bits);
        if (!plan.leads(found) || (fitting && !plan.absence.wanted(found))) continue;
        if (leader()) queue[count] = found;
        count++;
      }
    }
    sync();
    for (; count && most; most--) {
      const int k = random.below(count--), c = queue[k];
      solo([&] { removed[removals] = c, queue[k] = queue[count]; });
      removals++, plan.leave_out(c, -1);
    }
  }

  // Reinserts the removed customers, or leaves them out, and lists those in `removed`. An optional
  // one may cost `generosity` times its prize. With `opening`, the first that can gets a route of
  // its own, as may the next. False as soon as the plan is sure to be rejected.
  DEVICE bool recreate(i64 bound, double generosity, bool opening, bool everywhere) {
    const int orders = a.tables.ranked, half = orders / 2;
    const int order = random.below(half) + half * (plan.accepted.shortfall && random.chance(70));
    fill_queue(queue, removed, removals,
               a.tables.ranks + (plan.problem * orders + order) * a.s.stride);
    leftovers = 0;
    for (int turn = 0; turn < removals; turn++) {
      const int c = queue[turn];
      const bool required = plan.absence.weight(c), spare_route = plan.totals.routes < limit;
      const double worth = lesser(required ? ENDLESS : generosity * plan.absence.prize(c), 0x1p61);
      const i64 most = lesser(bound - cost(), i64(worth));
      Choice alone = {plan.next_kind, 0};
      Insertion found = {-1, 0};
      if (opening && spare_route && plan.idle[alone.kind] > 0 &&
          plan.absence.price(ALONE + alone.kind, c) < ENDLESS) {
        opening = plan.f.kinds > 1 && random.chance(30);
        plan.next_kind = random.below(plan.f.kinds);
      } else {
        const int below = int(greater(i64(-MISSING), lesser(most, i64(INT_TOP))));
        found = cheapest_place(plan, quotes + c * plan.padded_slots, c, below, everywhere);
        alone = kind_alone(plan, c,
                           spare_route ? (found.where < 0 ? most : found.extra) - vehicle_cost : 0);
      }
      if ((alone.kind >= 0 || found.where >= 0) && put_in(plan, c, found, alone.kind)) continue;
      put(removed[leftovers++], c);
      plan.leave_out(c, 1);
      if (bound < UNBOUNDED && (plan.totals.shortfall > plan.accepted.shortfall || cost() >= bound))
        return false;
    }
    return true;
  }

  DEVICE i64 times_absent(const int* list, int count) const {
    i64 sum = 0;
    for (int k = 0; k < count; k++) sum += absences()[list[k]] * plan.absence.wanted(list[k]);
    return sum;
  }

  // `leg` is a length, and `temperature` a cost.
  DEVICE void move(bool build, double leg, double temperature) {
    const FleetTotals& before = plan.accepted;
    const bool mixed = plan.f.kinds > 1;
    const i64 bound =
        cost() + 1 + i64(temperature * a.tables.exponential[random.below(1024)] / 256);
    plan.next_kind = mixed ? random.below(plan.f.kinds) : 0;
    removals = 0;

    int centre = seed(before.absent && random.chance(SEED_ABSENT));
    // A small plan may be caught where only a new start with other vehicles gets it further.
    const bool afresh = !build && random.below(plan.p.nodes * plan.p.nodes) < 6;
    const bool outside = plan.position[centre] < 0;
    const bool opening = !build && (afresh || random.chance(outside ? OPEN_FOR_IT : OPEN_ANYWAY));
    if (before.absent) {
      const double spread = random.below(1024) / 1024.0;
      const bool anywhere =
          build || afresh || (before.shortfall && random.chance(fitting ? 100 : 30));
      const double radius = anywhere ? INT_TOP : leg * (1 + RECALL_RADIUS * spread * spread);
      recall(centre, int(lesser(radius, double(INT_TOP))), build ? INT_TOP : MOST_RECALLED);
      if (anywhere && removals && random.chance(50)) centre = removed[0];
    }
    const i64 recalled = fitting ? times_absent(removed, removals) : 0;
    const bool may_gain = build || fitting || plan.totals.shortfall < before.shortfall;
    if (afresh) {
      for (int r = 0; r < plan.slots; r++)
        if (plan.size[r]) plan.cut(r, 0, plan.size[r], removed, removals);
    } else if (!build && !(outside && opening && random.chance(50))) {
      kinship(plan, random, centre, leg, a.speed, unstruck);
      Ruin<Plan>{plan, random, removed, removals, unstruck}.around(centre, unstruck, limit);
    }
    plan.shake(random);
    if (mixed && plan.edits && random.chance(SHAKE)) shake_kinds(plan, random);

    if (!build && removals && random.below(plan.p.nodes) < 3)
      gamble(plan, random, removed, removals, limit);

    const double generosity = build || (outside && opening) ? 1e6
                              : random.chance(GENEROUS)     ? 1 + random.below(100) * 0.02
                                                            : 1;
    const bool loose = mixed && random.chance(PATIENT);
    if (mixed && random.chance(CHEAPEN_FIRST)) cheapen_edited(plan, random);
    bool accept = recreate(may_gain ? UNBOUNDED
                           : loose  ? UNBOUNDED - 1
                                    : bound,
                           generosity, opening, build || fitting || random.chance(4));
    if (accept) plan.tidy();
    if (accept && mixed) cheapen_edited(plan, random);
    if (fitting) {
      accept =
          plan.totals.shortfall < before.shortfall || times_absent(removed, leftovers) < recalled;
      strided(leftovers, [&](int k) { absences()[removed[k]]++; });
    } else if (plan.totals.shortfall != before.shortfall) {
      accept &= plan.totals.shortfall < before.shortfall;
    } else {
      accept &= build || cost() < bound;
    }
    if (accept)
      plan.accept(removed, leftovers);
    else
      plan.undo();
  }

  DEVICE void remember() {
    const Outcome now = {plan.totals.shortfall, plan.totals.routes, plan.totals.cost};
    const Row met(a.s, a.met, item);
    if (now.beats(met.outcome, vehicle_cost)) plan.write_row(met);
  }

  // Makes the customers of the shortest route absent, and lets no new route take its place.
  DEVICE bool drop_route() {
    int r = -1, count = 0;
    for (int s = 0; s < plan.slots; s++)
      if (plan.size[s] && (r < 0 || plan.size[s] < plan.size[r]) && !plan.driven(s)) r = s;
    if (r < 0) return false;
    plan.cut(r, 0, plan.size[r], removed, count);
    for (int k = 0; k < count; k++) plan.leave_out(removed[k], 1);
    plan.accept(removed, count);
    limit = lesser(limit, plan.totals.routes);
    return true;
  }
};

template <class Plan>
DEVICE void anneal_chain(const AnnealFleetArgs& a, i64 item, int* scratch) {
  const Order order = order_of(a.orders, item / a.per_order);
  FleetChain<Plan> chain(FleetScratch{{a, scratch}}, int(owner_of(a.owners, item)), item, order);
  const FleetTotals& totals = chain.plan.totals;
  const int moves =
      chain.plan.p.nodes < 2 ? 0 : int((order.moves + a.stints - 1) / a.stints) + a.build;
  const double leg =
      double(order.leg ? order.leg : mean_legs(chain.plan.p, Row(a.s, a.now, item)).ordinary) / 256;
  const double unit = order.fewest ? 0 : leg * a.per_length;
  const double hot = a.first_heat * unit, step = (a.last_heat * unit - hot) / greater(moves, 1);

  const double packing = a.packing * share_of_reward(a.owners.first + item, a.owners.per_problem);
  chain.packing = i64(packing * unit * chain.worth_of_a_route() / FULL);

  for (int work = 0;; work += 1 + chain.leftovers * chain.fitting / 4) {
    chain.remember();
    if (work >= moves) break;
    while (totals.routes > chain.limit ||
           (order.fewest && !totals.wanted && totals.routes > order.fewest))
      if (!chain.drop_route()) break;
    const bool build = a.build && !work;
    chain.fitting = order.fewest && totals.wanted && !build;
    chain.move(build, leg, hot + step * work);
  }
  chain.plan.write_row(Row(a.s, a.now, item));
}
