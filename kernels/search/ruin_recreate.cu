// Ruin and recreate under simulated annealing: string removal and greedy insertion (Christiaens
// and Vanden Berghe, 2020), plus an exchange of route tails across the gaps.
//
// A chain works on one part: a small instance, or a few neighbouring routes of a large one.
// While customers are absent, moves are judged by how often those have been absent instead.
#include "../lanes/random.cuh"
#include "insertion.cuh"

constexpr int LONGEST_KEPT = 30;     // the middle of a split string
constexpr int LONGEST_EMPTIED = 40;  // a route up to this long is now and then removed whole

// scratch: (12 * slots + 8) * ((longest | 31) + 1) + (nodes + 9) * (slots + 31 & -32) + 6 * stride
struct RuinRecreateArgs {
  const int* distance;     // [parts, nodes, stride]
  const int* travel;       // [parts, nodes, stride]
  const int* distance_to;  // [parts, nodes, stride]
  const int* travel_to;    // [parts, nodes, stride]
  const int* stops;        // [parts, 4 + ranked, stride]
  const int* exponential;  // [1024]
  const int* limits;       // [count] the most routes
  const int* moves;        // [count]
  const int* tours;        // [count, nodes - 1]
  const u8* marks;         // [count, nodes - 1]
  int* absences;           // [count, stride]
  int* new_tours;          // [2 * count, nodes - 1]
  u8* new_marks;           // [2 * count, nodes - 1]
  i64* outcomes;           // [2 * count, 3]
  u64 key;
  i64 vehicle_cost;
  i64 temperature;  // in 256ths of a unit of distance
  i64 packing;      // the weight of full routes in the guide
  int fewest;       // if not 0, drop a route whenever all are served by more routes than this
  int count;
  int parts;
  int nodes;
  int stride;
  int capacity;
  int slots;
  int longest;
  int ranked;
};

// `stops` has the rows ready, due, service and demand, then ranks to sort removed customers by.
DEVICE Problem part_of(const RuinRecreateArgs& a, i64 part) {
  const int* stops = a.stops + part * (4 + a.ranked) * a.stride;
  const i64 corner = part * a.nodes * a.stride;
  return {a.distance + corner,  a.travel + corner, stops,    stops + a.stride, stops + 2 * a.stride,
          stops + 3 * a.stride, a.nodes,           a.stride, a.capacity,       a.slots};
}

struct Chain {
  const RuinRecreateArgs& a;
  const Problem p;
  const i64 item;
  Plan plan;
  int *absences, *queue, *removed, *left_out, *absent_list;
  int limit, present = 0, removals = 0, leftovers = 0, absent = 0;
  u64 random;
  i64 least_cost = NEVER;
  int fewest_absent = INT_TOP;

  DEVICE Chain(const RuinRecreateArgs& args, i64 item_, Arena& arena)
      : a(args),
        p(part_of(a, item_ % a.parts)),
        item(item_),
        plan(p, a.slots, a.longest, arena),
        absences(a.absences + item * p.stride),
        limit(lesser(a.limits[item], a.slots)),
        random(Draws(a.key, item).base) {
    arena.take(p.stride, queue, removed, left_out, absent_list);
    const i64 first = item * (a.nodes - 1);
    present = plan.read(a.tours + first, a.marks + first, absent_list, absent);
  }

  // A linear congruential step is enough between the well-mixed seeds of two launches.
  DEVICE int below(int bound) {
    random = random * 6364136223846793005ULL + 1442695040888963407ULL;
    return int((random >> 32) * u32(bound) >> 32);
  }
  DEVICE bool chance(int percent) { return below(100) < percent; }
  DEVICE i64 cost() const { return plan.totals.length + plan.totals.routes * a.vehicle_cost; }
  // What annealing minimises. Length alone gives no credit for draining a long route until its
  // last stop is gone, so spare load is worth more when it is all in one route. No insertion
  // lowers this term.
  DEVICE i64 guide() const { return cost() - (a.packing * plan.totals.slack >> 20); }

  // Removes a string of `length` around c, or a longer one whose middle stays. Returns the place
  // of the last gap.
  DEVICE int cut_around(int c, int length) {
    const int r = plan.slot_of[c], size = plan.size[r];
    int kept = 0;
    if (length > 1 && length < size && chance(50))
      kept = 1 + below(lesser(size - length, LONGEST_KEPT));
    const int span = length + kept;
    int from = greater(0, lesser(plan.place_of[c] - below(span), size - span));
    for (int count = kept ? 1 + below(length - 1) : length;; from += kept, kept = 0) {
      from = plan.cut(r, from, from + count, removed, removals);
      count = length - count;
      if (!kept || from + kept + count > plan.size[r]) return from;
    }
  }

  // The customer nearest to the seed in any route but those two; -1 if there is none.
  DEVICE int nearest(int seed, int slot, int other_slot) const {
    ArgMin best;
    for (int at = 0; at <= present; at += LANES) {
      const Ints r = load(plan.slot_of + at);
      best.offer(both(le(splat(0), r), both(ne(r, splat(slot)), ne(r, splat(other_slot)))),
                 load(p.distance + seed * p.stride + at), lane() + at);
    }
    return best.least().index;
  }

  DEVICE void ruin() {
    strided(absent, [&](int k) { removed[k] = absent_list[k]; });
    removals = absent;
    const int strings = 2 + below(2);
    const int seed = absent && chance(50) ? absent_list[below(absent)] : 1 + below(present);
    int slot = -1, gap = 0, other_slot = -1, other_gap = 0;
    for (int c = seed; plan.edits < strings; c = 0) {
      if (plan.slot_of[c] < 0 && (c = nearest(seed, slot, other_slot)) < 0) break;
      const int r = plan.slot_of[c], size = plan.size[r];
      const bool whole = !plan.edits && size <= LONGEST_EMPTIED && chance(8);
      const int place = cut_around(c, whole ? size : 1 + below(lesser(size, longest_string(size))));
      if (plan.edits == 1) slot = r, gap = place;
      if (plan.edits == 2) other_slot = r, other_gap = place;
    }
    // Trading tails with an empty route cuts a route in two, which insertion alone seldom would.
    if (chance(8) && plan.totals.routes < limit) other_slot = plan.empty_slot(), other_gap = 0;
    if (slot >= 0 && other_slot >= 0 && slot != other_slot && chance(90))
      plan.swap_tails(slot, gap, other_slot, other_gap);
  }

  static DEVICE int longest_string(int size) { return lesser(4 + size / 5, 20); }

  // Puts the removed customers in one of the ranked orders. It sorts by counting smaller keys,
  // which has no branch to mispredict.
  DEVICE void fill_queue() {
    const int* rank = p.demand + (1 + below(a.ranked)) * p.stride;
    strided(removals, [&](int k) { removed[k] |= rank[removed[k]] << ID_BITS; });
    for (int k = 0; k < removals; k++) {
      int position = 0;
      for (int j = 0; j < removals; j += LANES)
        position += count_bits(bits_of(
            both(gt(splat(removed[k]), load(removed + j)), gt(splat(removals), lane() + j))));
      if (leader()) queue[position] = removed[k] & ID_MASK;
    }
    sync();
  }

  DEVICE bool may_go_alone(int c) const {
    return plan.totals.routes < limit && p.demand[c] <= p.capacity &&
           start_at(p, 0, p.service[0], c) <= lesser(p.due[c], last_start_before_home(p, c));
  }

  // Reinserts the removed customers. False as soon as the plan is sure to cost `bound` or more.
  DEVICE bool recreate(const Scanner& scanner, i64 bound) {
    fill_queue();
    leftovers = 0;
    const bool everywhere = absent || chance(4);
    for (int turn = 0; turn < removals; turn++) {
      const int c = queue[turn];
      const int* length_to = scanner.distance_to + c * p.stride;
      const int* drive_to = scanner.travel_to + c * p.stride;
      const i64 budget = absent ? NEVER : bound - guide();
      const Insertion found = scanner.cheapest(
          c, int(greater(i64(-MISSING), lesser(budget, i64(INT_TOP)))), everywhere);
      int r = found.slot(), place = found.place();
      const i64 alone = a.vehicle_cost + length_to[0] + distance(p, c, 0);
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
    const i64 bound = guide() + 1 + (a.temperature * a.exponential[below(1024)] >> 16);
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
    write(a.count + item);
  }

  // Makes the customers of the shortest route absent, and lets no new route take its place.
  DEVICE void drop_route() {
    int shortest = -1;
    for (int r = 0; r < a.slots; r++)
      if (plan.size[r] && (shortest < 0 || plan.size[r] < plan.size[shortest])) shortest = r;
    plan.cut(shortest, 0, plan.size[shortest], absent_list, absent);
    plan.accept(absent_list, absent);
    limit = lesser(limit, plan.totals.routes);
  }

  DEVICE void write(i64 row) {
    const i64 first = row * (p.nodes - 1);
    plan.write(a.new_tours + first, a.new_marks + first, absent_list, absent);
    i64* outcome = a.outcomes + 3 * row;
    solo([&] {
      outcome[0] = absent, outcome[1] = plan.totals.routes, outcome[2] = plan.totals.length;
    });
  }
};

// Row `item` of the results is where the chain ended, and row `count + item` the best plan it met.
DEVICE void anneal(const RuinRecreateArgs& a, i64 item, int* scratch) {
  const i64 corner = item % a.parts * a.nodes * a.stride;
  Arena arena = {scratch};
  Chain chain(a, item, arena);
  const Scanner scanner(chain.plan, a.distance_to + corner, a.travel_to + corner, arena);
  while (chain.plan.totals.routes > chain.limit) chain.drop_route();
  chain.remember();
  // A move with many absent customers takes longer, so it counts for more.
  for (int work = 0; work < a.moves[item] && chain.present; work += 1 + chain.absent / 4) {
    if (a.fewest && !chain.absent && chain.plan.totals.routes > a.fewest) chain.drop_route();
    chain.move(scanner);
  }
  chain.write(item);
}

KERNEL(ruin_recreate, RuinRecreateArgs, anneal)
