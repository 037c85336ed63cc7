// Precedence Constraint Posting (after Cheng and Smith, 1996), which builds one feasible giant
// tour. For each vehicle it grows a group of compatible customers, and then orders the group depth
// first. To post a constraint is to decide that one member comes before another. The four cases for
// a pair are in precedence.cuh.
//
// Every post runs from an earlier stop to a later one and the lags are closed, so the origin's
// row and column of the network (each stop's earliest and latest start) decide all four cases.
// Min-plus propagation therefore updates those two vectors and not the whole matrix.
#include "../lanes/random.cuh"
#include "precedence.cuh"

inline constexpr int LARGEST_GROUP = 64;  // A set of a group's members is the bits of one word.
inline constexpr int POST_TRIES = 4;  // So many next stops are tried before a member is given up.
// Distances and times are shifted below this before they are weighted, so that scores fit an int.
inline constexpr int SCORE_TOP = 1 << 17;
inline constexpr int PREFERENCE_DRAWS =
    16;  // The first draws of an individual are kept for Preferences.
// Nearness says least about where a route should begin, so the depot's arcs are the noisiest.
inline constexpr int DEPOT_NOISE_FACTOR = 4;

// The ranges from which Preferences are drawn.
inline constexpr int MOST_NOISE = 200;
inline constexpr int MOST_REMOTENESS = 200;
inline constexpr int MOST_CHAINING = 1000;
inline constexpr int LEAST_FAR_FIRST = -40;
inline constexpr int MOST_FAR_FIRST = 120;
inline constexpr int MOST_REGRET = 500;
inline constexpr int MOST_WAITING = 64;
inline constexpr int GROUP_SIZE_STEP = 8;

// Item k builds individual k / problems of problem k % problems, so that a launch over the first
// items gives each problem its share.
struct PcpArgs {
  ProblemData<int> data;
  Networks networks;
  const int* shifts;  // [problems, 2] The bits to drop from distances and from times.
  int* tours;         // [problems * per_problem, nodes - 1]
  u64 key;
  int per_problem;
  int group;  // The room for a group's members, in whole vectors.
};

struct PcpScratch : Arena<PcpArgs> {
  // By node.
  int* unassigned = take(a.data.stride);  // 1 for a customer that is on no route yet, or else 0.
  int* salt = take(a.data.stride);        // A random odd number, from which arcs get their noise.
  // The least noisy distance from a member of the group, or INT_TOP for a node that cannot join.
  int* distance_from_group = take(a.data.stride);
  int* time_from_group = take(a.data.stride);

  // By member.
  int* members = take(a.group);
  int* scores = take(a.group);  // As the next stop. Lower is better.
  // The bounds on the start of service after the posts so far, and with the post being tried.
  int* earliest = take(a.group);
  int* latest = take(a.group);
  int* trial_earliest = take(a.group);
  int* trial_latest = take(a.group);

  // By pair of members.
  int* lag_from = take(a.group * a.group);
  int* lag_to = take(a.group * a.group);  // The transpose of lag_from.
  int* arcs = take(a.group * a.group);
};

// How one individual weighs its choices, in 256ths of a distance. Varying these over the
// population finds the mix that suits an instance without any setting.
struct Preferences {
  int noise;
  // A group prefers customers that are far from the depot, and near the last one to join.
  int remoteness;
  int chaining;
  // An order prefers customers that are far from the depot, that would be costly to reach later,
  // and that cause no waiting.
  int far_first;
  int regret;
  int waiting;
  int group_size;
  bool far_seeds;  // Whether a group starts far from the depot, and not at random.

  // Half of all individuals give no weight to chaining, and half give none to waiting.
  DEVICE explicit Preferences(const Draws& draws)
      : noise(draws.below(0, MOST_NOISE)),
        remoteness(draws.below(1, MOST_REMOTENESS)),
        chaining(greater(0, draws.below(2, 2 * MOST_CHAINING) - MOST_CHAINING)),
        far_first(LEAST_FAR_FIRST + draws.below(3, MOST_FAR_FIRST - LEAST_FAR_FIRST)),
        regret(draws.below(4, MOST_REGRET)),
        waiting(greater(0, draws.below(5, 2 * MOST_WAITING) - MOST_WAITING)),
        group_size(GROUP_SIZE_STEP +
                   (draws.below(6, GROUP_SIZE_STEP) + 1) * (draws.below(7, GROUP_SIZE_STEP) + 1)),
        far_seeds(draws.below(8, 2)) {}
};

// Lane k is true if member base + k is in the set.
DEVICE Mask is_in_set(u64 set, int base) {
  return gt((splat(int(set >> base)) >> lane()) & 1, splat(0));
}

DEVICE u64 without(u64 set, int member) { return set & ~(1ULL << member); }

struct TourBuilder : PcpScratch {
  const PlainProblem p;
  const Network network;
  const int distance_shift;
  const int time_shift;
  const Draws draws;
  const Preferences preferences;
  int size = 0;  // Of the present group.
  int max_size;

  DEVICE TourBuilder(const PcpArgs& args, i64 problem, i64 item, int* scratch)
      : PcpScratch{{args, scratch}},
        p(a.data, problem),
        network(network_of(a.data, a.networks, problem)),
        distance_shift(a.shifts[2 * problem]),
        time_shift(a.shifts[2 * problem + 1]),
        draws(a.key, item),
        preferences(draws),
        max_size(lesser(a.group, preferences.group_size)) {
    strided(p.stride, [&](int node) {
      unassigned[node] = node != DEPOT && node < p.nodes;
      salt[node] = odd_draw(node);
    });
  }

  DEVICE int odd_draw(int draw) const { return int(draws.word(PREFERENCE_DRAWS + draw) >> 32) | 1; }

  DEVICE Ints coarse(Ints length) const {
    return lesser(length >> distance_shift, splat(SCORE_TOP));
  }

  // The lengths of arcs as this individual sees them, in 256ths. Most get nearly the full noise
  // added, so a few look much shorter than the others. `salts` are those of the arcs' ends.
  DEVICE Ints noisy(Ints length, int from, Ints salts) const {
    const Ints uniform = (wrapping_product(salts, splat(salt[from])) >> 24) & 255;
    const Ints skewed = 255 - ((uniform * uniform) >> 8);
    const int noise = from == DEPOT ? DEPOT_NOISE_FACTOR * preferences.noise : preferences.noise;
    return coarse(length) * (256 + ((skewed * noise) >> 8));
  }

  // ---- Grouping

  // Returns the unassigned customer with which the group of that route starts.
  DEVICE int pick_seed(int route) const {
    const int route_salt = odd_draw(p.stride + route);
    ArgMin best;
    for (int base = 0; base < p.nodes; base += LANES) {
      const Ints salts = load(salt + base);
      const Ints score = preferences.far_seeds ? -noisy(load(p.distance + base), DEPOT, salts)
                                               : wrapping_product(salts, splat(route_salt)) >> 8;
      const Mask is_unassigned = gt(load(unassigned + base), splat(0));
      best.offer(select(is_unassigned, score, splat(INT_TOP)), lane() + base);
    }
    return best.least().index;
  }

  // Adds noisy nearest neighbours to the seed, while their load and their working time fit.
  DEVICE void grow_group(int seed) {
    for (int base = 0; base < p.nodes; base += LANES) {
      // Unassigned customers start just below INT_TOP, and all other nodes at it.
      store(distance_from_group + base, INT_TOP - load(unassigned + base));
      store(time_from_group + base, splat(MISSING));
    }
    int working_time = least_lag(p, network, DEPOT, seed) + least_lag(p, network, seed, DEPOT);
    int spare_capacity = p.capacity;
    int newest = seed;
    size = 0;
    while (true) {
      solo([&] {
        members[size] = newest;
        distance_from_group[newest] = INT_TOP;
      });
      size++;
      spare_capacity -= p.demand[newest];
      if (size == max_size || working_time > p.due[DEPOT]) return;

      newest = next_member(newest, spare_capacity);
      if (newest < 0) return;
      working_time += time_from_group[newest] + p.service[newest];
      if (working_time > p.due[DEPOT]) return;
    }
  }

  // Takes account of the newest member, and returns the best customer to join next, or -1. One that
  // is too heavy, or inconsistent with a member (case 3), is ruled out for this group.
  DEVICE int next_member(int newest, int spare_capacity) {
    ArgMin best;
    for (int base = 0; base < p.nodes; base += LANES) {
      const int arc = newest * p.stride + base;
      const Ints from_newest = noisy(load(p.distance + arc), newest, load(salt + base));
      const Ints from_older = load(distance_from_group + base);
      const Ints from_group = lesser(from_older, from_newest);
      const Mask could_join = gt(splat(INT_TOP), from_older);
      const Mask fits = le(load(p.demand + base), splat(spare_capacity));
      const Mask is_consistent = gt(load_bytes(network.cases + arc) ^ INCONSISTENT, splat(0));
      const Mask can_join = both(both(could_join, fits), is_consistent);
      store(distance_from_group + base, select(can_join, from_group, splat(INT_TOP)));
      store(time_from_group + base,
            lesser(load(time_from_group + base), load(network.shortest + arc)));

      const Ints score = from_group + (from_newest >> 8) * preferences.chaining -
                         coarse(load(p.distance + base)) * preferences.remoteness;
      best.offer(select(can_join, score, splat(INT_TOP)), lane() + base);
    }
    sync();
    return best.least().index;
  }

  // ---- Ordering

  DEVICE int padded_size() const { return (size + LANES - 1) & -LANES; }

  // Copies the group's part of the network, padded with the depot to whole vectors.
  DEVICE void load_group() {
    strided(padded_size() - size, [&](int k) { members[size + k] = DEPOT; });
    for (int base = 0; base < size; base += LANES) {
      const Ints others = load(members + base);
      const Ints their_service = gather(p.service, others);
      for (int member = 0; member < size; member++) {
        const int customer = members[member];
        const int row = customer * p.stride;
        const int cell = member * a.group + base;
        const Mask is_self = eq(others, splat(customer));
        const Ints outgoing = gather(network.shortest + row, others) + p.service[customer];
        const Ints incoming =
            gather(network.shortest + customer, others * p.stride) + their_service;
        const Ints arc = coarse(gather(p.distance + row, others));
        store(lag_from + cell, select(is_self, splat(0), outgoing));
        store(lag_to + cell, select(is_self, splat(0), incoming));
        store(arcs + cell, select(is_self, splat(SCORE_TOP), arc));
      }
    }
    forget_posts();
  }

  DEVICE void forget_posts() {
    strided(padded_size(), [&](int member) {
      earliest[member] = network.earliest[members[member]];
      latest[member] = network.latest[members[member]];
    });
  }

  // Posts member `next`, served at `start`, before all of `remaining`. Returns false if that is
  // inconsistent, and then leaves the bounds as they were.
  DEVICE bool post(int next, int start, u64 remaining) {
    for (int base = 0; base < size; base += LANES) {
      const Mask remains = is_in_set(remaining, base);
      const Ints after_next = load(lag_from + next * a.group + base) + start;
      const Ints early = greater(load(earliest + base), after_next);
      const Ints late = load(latest + base);
      if (some(both(remains, gt(early, late)))) return false;
      // The other lanes get bounds so wide that nothing is ever forced on them.
      store(trial_earliest + base, select(remains, early, splat(-2 * MISSING)));
      store(trial_latest + base, select(remains, late, splat(2 * MISSING)));
    }
    sync();
    if (!propagate(remaining)) return false;
    exchange(earliest, trial_earliest);
    exchange(latest, trial_latest);
    return true;
  }

  // Tightens the trial bounds by every order that cases 1 and 2 force, until nothing changes.
  // Returns false on case 3.
  DEVICE bool propagate(u64 remaining) {
    bool changed = true;
    while (changed) {
      changed = false;
      for (int base = 0; base < size; base += LANES) {
        if (!some(is_in_set(remaining, base))) continue;
        const Ints old_early = load(trial_earliest + base);
        const Ints old_late = load(trial_latest + base);
        Ints early = old_early;
        Ints late = old_late;
        for (u64 others = remaining; others; others &= others - 1) {
          const int other = lowest_bit(others);
          const Ints after_other = load(lag_from + other * a.group + base) + trial_earliest[other];
          const Ints before_other = trial_latest[other] - load(lag_to + other * a.group + base);
          const Mask must_follow = gt(old_early, before_other);  // Case 1.
          const Mask must_precede = gt(after_other, old_late);   // Case 2.
          early = select(must_follow, greater(early, after_other), early);
          late = select(must_precede, lesser(late, before_other), late);
        }
        if (some(gt(early, late))) return false;
        if (!some(gt(early, old_early)) && !some(gt(old_late, late))) continue;
        changed = true;
        sync();
        store(trial_earliest + base, early);
        store(trial_latest + base, late);
        sync();
      }
    }
    return true;
  }

  // For a vector of members, the second shortest arc into each from the depot or a remaining
  // member. It stands for the cost of reaching that member later.
  DEVICE Ints second_shortest_arc(int base, Ints from_depot, u64 remaining) const {
    Ints shortest = from_depot;
    Ints second = splat(SCORE_TOP);
    for (u64 others = remaining; others; others &= others - 1) {
      const Ints arc = load(arcs + lowest_bit(others) * a.group + base);
      second = lesser(second, greater(shortest, arc));
      shortest = lesser(shortest, arc);
    }
    return second;
  }

  // Scores each member as the next stop of a vehicle that leaves `from` at `departure`.
  DEVICE void score_members(int from, int departure, u64 remaining) {
    const int far_first = from == DEPOT ? 0 : preferences.far_first;
    for (int base = 0; base < size; base += LANES) {
      const Ints customers = load(members + base);
      const Ints from_depot = coarse(gather(p.distance, customers));
      const Ints regret = second_shortest_arc(base, from_depot, remaining);
      const Ints arrival = gather(p.travel + from * p.stride, customers) + departure;
      const Ints start = greater(arrival, gather(p.ready, customers));
      const Ints wait = lesser((start - arrival) >> time_shift, splat(SCORE_TOP));
      const Ints arc = gather(p.distance + from * p.stride, customers);
      const Ints score = noisy(arc, from, gather(salt, customers)) + wait * preferences.waiting -
                         regret * preferences.regret - from_depot * far_first;
      const Mask possible = both(is_in_set(remaining, base), le(start, load(latest + base)));
      store(scores + base, select(possible, score, splat(INT_TOP)));
    }
  }

  // Case 4 leaves the order to the search. This posts and returns the best member that leaves time
  // for all the others, or returns -1.
  DEVICE int post_next(int from, int departure, u64 remaining) {
    score_members(from, departure, remaining);
    for (int tries = 0; tries < POST_TRIES; tries++) {
      ArgMin best;
      for (int base = 0; base < size; base += LANES) best.offer(load(scores + base), lane() + base);
      const int next = best.least().index;
      if (next < 0) break;
      const int start = start_at(p, from, departure, members[next]);
      if (post(next, start, without(remaining, next))) return next;
      put(scores[next], INT_TOP);
    }
    return -1;
  }

  // Writes the group's route, and returns its number of stops. The other members stay unassigned.
  DEVICE int order_group(int* route) {
    load_group();
    int last = DEPOT;
    int departure = p.service[DEPOT];
    int stops = 0;
    int kept = 0;  // The route ends at its last stop from which it can get home in time.
    u64 remaining = ~0ULL >> (LARGEST_GROUP - size);
    while (remaining) {
      const int next = post_next(last, departure, remaining);
      if (next < 0) {
        // The member that joined last is given up. It may have forced posts among the others.
        remaining = without(remaining, highest_bit(remaining));
        forget_posts();
        continue;
      }
      remaining = without(remaining, next);
      const int customer = members[next];
      const int start = start_at(p, last, departure, customer);
      put(route[stops], customer);
      stops++;
      if (start <= last_start_before_home(p, customer)) kept = stops;
      last = customer;
      departure = start + p.service[customer];
    }
    if (kept == 0) {
      // The seed goes alone, so that every route makes progress.
      put(route[0], members[0]);
      kept = 1;
    }
    strided(kept, [&](int k) { unassigned[route[k]] = 0; });
    // Ordering is cubic in the group's size, so later groups shrink towards what a route can keep.
    if (kept < size) max_size = lesser(max_size, (kept + size) / 2 + 2);
    return kept;
  }
};

DEVICE void build_tour(const PcpArgs& a, i64 item, int* scratch) {
  const i64 problem = item % a.data.problems;
  const i64 individual = item / a.data.problems;
  int* tour = a.tours + (problem * a.per_problem + individual) * (a.data.nodes - 1);
  TourBuilder builder(a, problem, item, scratch);
  int placed = 0;
  for (int route = 0; placed < builder.p.nodes - 1; route++) {
    builder.grow_group(builder.pick_seed(route));
    placed += builder.order_group(tour + placed);
  }
}

KERNEL(pcp, PcpArgs, PcpScratch, build_tour)
