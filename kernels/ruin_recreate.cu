// Ruin and recreate under simulated annealing: string removal and greedy insertion with blinks
// (Christiaens and Vanden Berghe, 2020), plus an exchange of route tails across the gaps.
//
// A chain works on one part: a small instance, or a few neighbouring routes of a large one.
// While customers are absent, moves are judged by how often those have been absent instead.
#include "plan.cuh"
#include "random.cuh"

constexpr int ID_BITS = 15;
constexpr int MEAN_REMOVED = 13, LONGEST_STRING = 12, LONGEST_KEPT = 10;
constexpr int LONGEST_EMPTIED = 40;  // a route up to this long is now and then removed whole
constexpr int RANDOM_ORDERS = 4;     // drawn from alongside the ranked orders

// scratch: 16 * (stride + slots) + 4 * slots + 4 * stride + 128
struct RuinRecreateArgs {
  const int* distance;     // [parts, nodes, stride]
  const int* travel;       // [parts, nodes, stride]
  const int* distance_to;  // [parts, nodes, stride]
  const int* travel_to;    // [parts, nodes, stride]
  const int* stops;        // [parts, 4 + ranked, stride]
  const int* neighbours;   // [parts, nodes, near]
  const int* exponential;  // [1024]
  const int* orders;       // [count, 5]
  const int* tours;        // [2 * count, nodes - 1]
  const u8* marks;         // [2 * count, nodes - 1]
  int* absences;           // [count, stride]
  int* new_tours;          // [2 * count, nodes - 1]
  u8* new_marks;           // [2 * count, nodes - 1]
  i64* outcomes;           // [2 * count, 3]
  u64 key;
  i64 vehicle_cost;
  i64 temperature;  // in 256ths of a unit of distance
  int fewest;       // if not 0, drop a route whenever all are served by more routes than this
  int count;
  int parts;
  int nodes;
  int stride;
  int capacity;
  int slots;
  int near;
  int ranked;
};

// The columns of `orders`: a chain's part, the row it goes on from, its most routes, its moves,
// and what a route costs it beyond `vehicle_cost`.
enum { PART, PARENT, LIMIT, MOVES, BIAS };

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
  const i64 route_cost;
  Arena arena;
  Plan plan;
  const int *distance_to, *travel_to, *neighbours;
  int *absences, *queue, *removed, *left_out, *absent_list, *best_next;
  int present = 0, removals = 0, leftovers = 0, absent = 0;
  u64 random;
  Totals best = {0, 0};
  int fewest_absent = INT_TOP;

  DEVICE Chain(const RuinRecreateArgs& args, i64 item, i64 part, int bias, int* scratch)
      : a(args),
        p(part_of(a, part)),
        route_cost(a.vehicle_cost + bias),
        arena{scratch},
        plan(p, a.slots, int(lesser(route_cost, i64(MISSING / 2))), arena),
        distance_to(a.distance_to + part * p.nodes * p.stride),
        travel_to(a.travel_to + part * p.nodes * p.stride),
        neighbours(a.neighbours + part * p.nodes * a.near),
        absences(a.absences + item * p.stride),
        random(Draws(a.key, item).base) {
    arena.take(p.stride, queue, removed, left_out, absent_list);
    arena.take(plan.places, best_next);
  }

  // A linear congruential step is enough between the well-mixed seeds of two launches.
  DEVICE int below(int bound) {
    random = random * 6364136223846793005ULL + 1442695040888963407ULL;
    return int((random >> 32) * u32(bound) >> 32);
  }
  DEVICE i64 cost(const Totals& t) const { return t.length + t.routes * route_cost; }

  // Runs edits on the leader, then tells the other lanes of the scalars that changed.
  template <class Body>
  DEVICE void serially(Body body) {
    solo(body);
    share(plan.totals.length), share(plan.totals.routes), share(plan.used), share(random);
    share(present), share(removals), share(leftovers), share(absent);
  }

  DEVICE bool chance(int percent) { return below(100) < percent; }

  // Repairs times after a gap was closed. Without the triangle inequality a shortcut can be
  // slower, or missing; customers that it makes late are removed too. Returns the gap's place.
  DEVICE int retime(int place) {
    const int before = removals;
    for (int from = place, late; (late = plan.push_forward(from));) {
      from = plan.previous[late];
      if (late == place) place = from;
      removed[removals++] = late;
      plan.join(from, plan.dismiss(late));
    }
    if (removals > before) plan.reset_deadlines(plan.route[place]);
    plan.push_back(place);
    return place;
  }

  // Removes up to `count` customers from `c` on.
  DEVICE int cut(int c, int count) {
    const int place = plan.previous[c];
    for (; c && count; count--) removed[removals++] = c, c = plan.dismiss(c);
    plan.join(place, c);
    return retime(place);
  }

  // Removes a string of `length` around c, or a longer one whose middle stays.
  DEVICE int cut_around(int c, int length) {
    const int size = plan.size[plan.route[c]];
    int kept = 0;
    if (length > 1 && length < size && chance(50))
      kept = 1 + below(lesser(size - length, LONGEST_KEPT));
    int first = c, last = c;
    for (int k = 1, back = below(length + kept); k < length + kept; k++)
      if ((k <= back && plan.is_customer(plan.previous[first])) || !plan.next[last])
        first = plan.previous[first];
      else
        last = plan.next[last];
    if (!kept) return cut(first, length);
    const int head = 1 + below(length - 1);
    int place = cut(first, head);
    for (; kept && plan.next[place]; kept--) place = plan.next[place];
    return plan.next[place] ? cut(plan.next[place], length - head) : place;
  }

  DEVICE int empty_place() const {
    for (int r = 0; r < a.slots; r++)
      if (!plan.size[r] && plan.exists(plan.start_of(r))) return plan.start_of(r);
    return 0;
  }

  DEVICE void ruin() {
    for (removals = 0; removals < absent; removals++) removed[removals] = absent_list[removals];
    const int mean_size = (present - absent) / greater(1, plan.totals.routes);
    const int longest = lesser(LONGEST_STRING, greater(1, mean_size));
    const int strings = 1 + below(256 * 4 * MEAN_REMOVED / (1 + longest) - 256) / 256;
    const int seed = absent && chance(50) ? absent_list[below(absent)] : 1 + below(present);
    int done = 0, gap = 0, other_gap = 0;
    u64 ruined = 0;  // slots 64 apart share a bit, which only now and then spares a route
    for (int k = 0; k < a.near && done < strings; k++) {
      const int c = neighbours[seed * a.near + k], r = plan.route[c], size = plan.size[r];
      if (!plan.exists(c) || ruined >> (r & 63) & 1) continue;
      ruined |= 1ULL << (r & 63);
      const bool whole = !done && size <= LONGEST_EMPTIED && chance(3);
      const int place = cut_around(c, whole ? size : 1 + below(lesser(size, longest)));
      if (done == 0) gap = place;
      if (done++ == 1) other_gap = place;
    }
    // Trading tails with an empty route cuts a route in two, which insertion alone seldom would.
    if (chance(20)) other_gap = empty_place();
    if (gap && other_gap && chance(90)) plan.swap_tails(gap, other_gap);

    // A removed customer becomes a key, and the keys are taken in rising order.
    const int order = below(a.ranked + RANDOM_ORDERS), salt = below(INT_TOP) | 1;
    for (int k = 0; k < removals; k++) {
      const int c = removed[k];
      const int rank = order < a.ranked ? p.demand[(1 + order) * p.stride + c]
                                        : int(scramble(u64(c) * salt) >> 49);
      removed[k] = rank << ID_BITS | c;
    }
    leftovers = 0;
  }

  DEVICE Insertion cheapest_place(int c) const {
    const int row = c * p.stride;
    const Customer customer = {p.distance + row, p.travel + row, distance_to + row, travel_to + row,
                               p.ready[c],       p.due[c],       p.service[c],      p.demand[c]};
    return cheapest_insertion(customer, plan.table(present + 1));
  }

  // Sorts by counting smaller keys, which has no branch to mispredict.
  DEVICE void fill_queue() {
    for (int k = 0; k < removals; k++) {
      int position = 0;
      for (int j = 0; j < removals; j += LANES)
        position += count_bits(bits_of(
            both(gt(splat(removed[k]), load(removed + j)), gt(splat(removals), lane() + j))));
      if (leader()) queue[position] = removed[k] & ((1 << ID_BITS) - 1);
    }
    sync();
  }

  // Reinserts the removed customers. False as soon as the plan is sure to cost `bound` or more.
  DEVICE bool recreate(i64 bound) {
    fill_queue();
    for (int turn = 0; turn < removals; turn++) {
      const int c = queue[turn];
      int place = -1;
      for (int blinked = -1, saved = 0;;) {
        const Insertion found = cheapest_place(c);
        if (blinked >= 0) put(plan.depart[blinked], saved);
        if (found.place < 0) break;
        if (!absent && cost(plan.totals) + found.extra >= bound) return false;
        place = found.place;
        // A blink overlooks the best place. Empty routes are all alike, so not those.
        if (blinked >= 0 || !chance(1) || !plan.size[plan.route[place]]) break;
        blinked = place, saved = plan.depart[place];
        put(plan.depart[place], MISSING);
      }
      if (place < 0 && !absent) return false;
      serially([&] {
        if (place < 0)
          left_out[leftovers++] = c;
        else
          plan.insert(c, place);
      });
    }
    return absent || cost(plan.totals) < bound;
  }

  DEVICE i64 weight(const int* list, int count) const {
    i64 sum = 0;
    for (int k = 0; k < count; k++) sum += absences[list[k]];
    return sum;
  }

  DEVICE void move() {
    const Totals before = plan.totals;
    const i64 bound = cost(before) + 1 + (a.temperature * a.exponential[below(1024)] >> 16);
    serially([&] { ruin(); });
    bool accept = recreate(bound);
    if (absent) {
      accept = leftovers < absent || weight(left_out, leftovers) < weight(absent_list, absent);
      strided(leftovers, [&](int k) { absences[left_out[k]]++; });
      if (accept) exchange(absent_list, left_out), absent = leftovers;
    }
    plan.settle(accept);
    if (!accept) plan.totals = before;
    if (accept) remember();
  }

  DEVICE void remember() {
    if (absent > fewest_absent || (absent == fewest_absent && cost(plan.totals) >= cost(best)))
      return;
    best = plan.totals, fewest_absent = absent;
    for (int at = 0; at < plan.places; at += LANES) store(best_next + at, load(plan.next + at));
    sync();
  }

  // Makes the customers of the shortest route absent, and shuts every empty slot.
  DEVICE void drop_route() {
    serially([&] {
      int shortest = -1;
      for (int r = 0; r < plan.used; r++)
        if (plan.size[r] && (shortest < 0 || plan.size[r] < plan.size[shortest])) shortest = r;
      removals = 0;
      cut(plan.next[plan.start_of(shortest)], INT_TOP);
      for (int k = 0; k < removals; k++) absent_list[absent++] = removed[k];
      for (int r = 0; r < a.slots; r++)
        if (!plan.size[r]) plan.depart[plan.start_of(r)] = MISSING, plan.touch(plan.start_of(r));
    });
    plan.settle(true);
  }

  // Takes any row of stops: a customer that would make its route infeasible becomes absent.
  DEVICE void read(const int* tour, const u8* marks, int limit) {
    int routes = 0;
    for (int j = 0; j < p.nodes - 1 && tour[j]; j++) routes += marks[j] == FIRST;
    plan.clear(lesser(a.slots, greater(limit, routes)));
    serially([&] {
      for (int r = -1, place = 0; present < p.nodes - 1 && tour[present];) {
        const int c = tour[present], mark = marks[present++];
        if (mark == FIRST) place = ++r < a.slots ? plan.start_of(r) : 0;
        if (mark == ABSENT || !place || p.demand[c] > plan.spare[r]) {
          removed[removals++] = c;
          continue;
        }
        plan.enrol(c, r);
        plan.join(c, 0), plan.join(place, c);
        place = c;
      }
      for (int r = 0; r < plan.used; r++) retime(plan.start_of(r)), plan.reset_deadlines(r);
      for (; absent < removals; absent++) absent_list[absent] = removed[absent];
    });
    plan.settle(true);
    while (plan.totals.routes > limit) drop_route();
  }

  DEVICE void write(i64 row, const int* next, const Totals& totals, int missing) {
    int* tour = a.new_tours + row * (p.nodes - 1);
    u8* marks = a.new_marks + row * (p.nodes - 1);
    solo([&] {
      int j = 0;
      for (int c = 1; c <= present; c++) left_out[c] = 1;
      for (int r = 0; r < plan.used; r++)
        for (int c = next[plan.start_of(r)], mark = FIRST; c; c = next[c], mark = 0)
          tour[j] = c, marks[j++] = mark, left_out[c] = 0;
      for (int c = 1; c <= present; c++)
        if (left_out[c]) tour[j] = c, marks[j++] = ABSENT;
      for (; j < p.nodes - 1; j++) tour[j] = marks[j] = 0;
      i64* outcome = a.outcomes + 3 * row;
      outcome[0] = missing, outcome[1] = totals.routes, outcome[2] = totals.length;
    });
  }
};

// Row `item` of the results is where the chain ended, and row `count + item` the best plan it met.
DEVICE void anneal(const RuinRecreateArgs& a, i64 item, int* scratch) {
  const int* order = a.orders + 5 * item;
  const i64 parent = i64(order[PARENT]) * (a.nodes - 1);
  Chain chain(a, item, order[PART], order[BIAS], scratch);
  chain.read(a.tours + parent, a.marks + parent, order[LIMIT]);
  chain.remember();
  // A move with many absent customers takes longer, so it counts for more.
  for (int work = 0; work < order[MOVES] && chain.present; work += 1 + chain.absent / 4) {
    if (a.fewest && !chain.absent && chain.plan.totals.routes > a.fewest) chain.drop_route();
    chain.move();
  }
  chain.write(item, chain.plan.next, chain.plan.totals, chain.absent);
  chain.write(a.count + item, chain.best_next, chain.best, chain.fewest_absent);
}

KERNEL(ruin_recreate, RuinRecreateArgs, anneal)
