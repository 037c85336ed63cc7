// Precedence Constraint Posting (after Cheng and Smith, 1996): builds one feasible giant tour.
// For each vehicle it grows a group of compatible customers, then orders it depth first.
//
// Every post runs from an earlier stop to a later one and the lags are closed, so the origin's
// row and column of the network (each stop's earliest and latest start) decide all four cases.
// Min-plus propagation therefore updates those two vectors and not the whole matrix.
#include "../lanes/random.cuh"
#include "precedence.cuh"

constexpr int GROUP = 64;           // the members of a group are the bits of one word
constexpr int TRIES = 4;            // next stops tried before a customer is handed back
constexpr int SCORE_TOP = 1 << 17;  // distances and times are shifted below this before weighing
constexpr int STYLE_DRAWS = 16;

// Item k builds individual k / problems of problem k % problems, so that a launch over the first
// items gives each problem its share.
struct PcpArgs {
  ProblemData<int> data;
  Networks networks;
  const int* shifts;  // [problems, 2] of distances and of times
  int* tours;         // [problems * per_problem, nodes - 1]
  u64 key;
  int per_problem;
  int group;
};

struct PcpScratch : Arena<PcpArgs> {
  // By node.
  int *pooled = take(a.data.stride), *salt = take(a.data.stride);
  int *nearness = take(a.data.stride), *link = take(a.data.stride);
  // By member: the posted bounds on its start, and those of the post being tried.
  int *members = take(a.group), *score = take(a.group);
  int *earliest = take(a.group), *latest = take(a.group);
  int *trial_earliest = take(a.group), *trial_latest = take(a.group);
  // By pair of members.
  const int pairs = a.group * a.group;
  int *lag_from = take(pairs), *lag_to = take(pairs), *arcs = take(pairs);
};

// How one individual weighs its choices, in 256ths of a distance. Varying these over the
// population finds the mix that suits an instance without any setting.
struct Style {
  int noise;
  int spread;   // grouping: prefer customers far from the depot
  int chain;    // grouping: prefer those near the last to join, not just near the group
  int outward;  // ordering: serve far customers first
  int regret;   // ordering: serve now a customer that would be dear to reach later
  int waiting;  // ordering: avoid waiting
  int members;  // the largest group
  bool far_seeds;

  DEVICE explicit Style(const Draws& d)
      : noise(d.below(0, 200)),
        spread(d.below(1, 200)),
        chain(greater(0, d.below(2, 2000) - 1000)),
        outward(d.below(3, 160) - 40),
        regret(d.below(4, 500)),
        waiting(greater(0, d.below(5, 128) - 64)),
        members(8 + (d.below(6, 8) + 1) * (d.below(7, 8) + 1)),
        far_seeds(d.below(8, 2)) {}
};

struct Builder : PcpScratch {
  const PlainProblem p;
  const Network net;
  const int distance_shift, time_shift;
  const Draws draws;
  const Style style;
  int size = 0, limit;

  DEVICE Builder(const PcpArgs& args, i64 problem, i64 item, int* scratch)
      : PcpScratch{{args, scratch}},
        p(a.data, problem),
        net(network_of(a.data, a.networks, problem)),
        distance_shift(a.shifts[2 * problem]),
        time_shift(a.shifts[2 * problem + 1]),
        draws(a.key, item),
        style(draws) {
    limit = lesser(a.group, style.members);
    strided(p.stride, [&](int j) {
      pooled[j] = j > 0 && j < p.nodes;
      salt[j] = odd_draw(j);
    });
  }

  DEVICE int odd_draw(int draw) const { return int(draws.word(STYLE_DRAWS + draw) >> 32) | 1; }
  DEVICE Ints coarse(Ints length) const {
    return lesser(length >> distance_shift, splat(SCORE_TOP));
  }
  DEVICE Mask among(u64 set, int k) const {
    return gt(splat(int(set >> k)) >> lane() & 1, splat(0));
  }

  // An arc's length as this individual sees it: a few arcs look much shorter than the others.
  // Nearness says least about where a route should begin, so the depot's arcs are the noisiest.
  DEVICE Ints noisy(Ints length, int from, Ints salts) const {
    const Ints u = wrapping_product(salts, splat(salt[from])) >> 24 & 255;
    return coarse(length) *
           (256 + ((255 - (u * u >> 8)) * (from ? style.noise : 4 * style.noise) >> 8));
  }

  DEVICE int pick_seed(int route) const {
    const int turn = odd_draw(p.stride + route);
    ArgMin best;
    for (int j = 0; j < p.nodes; j += LANES) {
      const Ints salts = load(salt + j);
      const Ints rank = style.far_seeds ? -noisy(load(p.distance + j), 0, salts)
                                        : wrapping_product(salts, splat(turn)) >> 8;
      best.offer(select(gt(load(pooled + j), splat(0)), rank, splat(INT_TOP)), lane() + j);
    }
    return best.least().index;
  }

  // Noisy nearest neighbour, skipping case 3, while load and working time fit.
  DEVICE void grow(int seed) {
    for (int j = 0; j < p.nodes; j += LANES) {
      store(nearness + j, INT_TOP - load(pooled + j));  // INT_TOP rules a node out for good
      store(link + j, splat(MISSING));
    }
    int work = lag(p, net, 0, seed) + lag(p, net, seed, 0), room = p.capacity;
    size = 0;
    for (int c = seed;;) {
      solo([&] { members[size] = c, nearness[c] = INT_TOP; });
      room -= p.demand[c];
      if (++size == limit || work > p.due[0]) return;
      ArgMin best;
      for (int j = 0; j < p.nodes; j += LANES) {
        const int arc = c * p.stride + j;
        const Ints from_last = noisy(load(p.distance + arc), c, load(salt + j));
        const Ints before = load(nearness + j), near = lesser(before, from_last);
        const Mask fits =
            both(both(gt(splat(INT_TOP), before), le(load(p.demand + j), splat(room))),
                 gt(load_bytes(net.cases + arc) ^ INCONSISTENT, splat(0)));
        store(nearness + j, select(fits, near, splat(INT_TOP)));
        store(link + j, lesser(load(link + j), load(net.shortest + arc)));
        const Ints rank =
            near + (from_last >> 8) * style.chain - coarse(load(p.distance + j)) * style.spread;
        best.offer(select(fits, rank, splat(INT_TOP)), lane() + j);
      }
      sync();
      c = best.least().index;
      if (c < 0) return;
      work += link[c] + p.service[c];
      if (work > p.due[0]) return;
    }
  }

  // Copies the group's corner of the network, padded with the depot to whole vectors.
  DEVICE void load_group() {
    strided(-size & (LANES - 1), [&](int k) { members[size + k] = 0; });
    for (int k = 0; k < size; k += LANES) {
      const Ints others = load(members + k), service = gather(p.service, others);
      for (int i = 0; i < size; i++) {
        const int c = members[i], cell = i * a.group + k;
        const Mask self = eq(others, splat(c));
        const Ints out = gather(net.shortest + c * p.stride, others) + p.service[c];
        const Ints in = gather(net.shortest + c, others * p.stride) + service;
        const Ints arc = coarse(gather(p.distance + c * p.stride, others));
        store(lag_from + cell, select(self, splat(0), out));
        store(lag_to + cell, select(self, splat(0), in));
        store(arcs + cell, select(self, splat(SCORE_TOP), arc));
      }
    }
    forget_posts();
  }

  // Posts among the unplaced members may have been forced by one that has since left.
  DEVICE void forget_posts() {
    strided((size + LANES - 1) & -LANES, [&](int k) {
      earliest[k] = net.earliest[members[k]];
      latest[k] = net.latest[members[k]];
    });
  }

  // Posts member `next`, served at `start`, before all of `rest`, then whatever cases 1 and 2
  // force, until nothing changes. False on case 3, with the posted bounds left as they were.
  DEVICE bool post(int next, int start, u64 rest) {
    for (int k = 0; k < size; k += LANES) {
      const Mask live = among(rest, k);
      const Ints early = greater(load(earliest + k), load(lag_from + next * a.group + k) + start);
      const Ints late = load(latest + k);
      if (some(both(live, gt(early, late)))) return false;
      store(trial_earliest + k, select(live, early, splat(-2 * MISSING)));
      store(trial_latest + k, select(live, late, splat(2 * MISSING)));
    }
    sync();
    for (bool changed = true; changed;) {
      changed = false;
      for (int k = 0; k < size; k += LANES) {
        if (!some(among(rest, k))) continue;
        const Ints old_early = load(trial_earliest + k), old_late = load(trial_latest + k);
        Ints early = old_early, late = old_late;
        for (u64 left = rest; left; left &= left - 1) {
          const int i = lowest_bit(left);
          const Ints after_i = load(lag_from + i * a.group + k) + trial_earliest[i];
          const Ints before_i = trial_latest[i] - load(lag_to + i * a.group + k);
          early = select(gt(old_early, before_i), greater(early, after_i), early);  // case 1
          late = select(gt(after_i, old_late), lesser(late, before_i), late);       // case 2
        }
        if (some(gt(early, late))) return false;  // case 3
        if (!some(gt(early, old_early)) && !some(gt(old_late, late))) continue;
        changed = true;
        sync();
        store(trial_earliest + k, early);
        store(trial_latest + k, late);
        sync();
      }
    }
    exchange(earliest, trial_earliest);
    exchange(latest, trial_latest);
    return true;
  }

  // Case 4 leaves the choice to the search: the nearest member that dooms no other, or -1.
  DEVICE int choose_next(int at, int departure, u64 rest) {
    for (int k = 0; k < size; k += LANES) {
      const Ints c = load(members + k), from_depot = coarse(gather(p.distance, c));
      Ints nearest = from_depot, second = splat(SCORE_TOP);
      for (u64 left = rest; left; left &= left - 1) {
        const Ints arc = load(arcs + lowest_bit(left) * a.group + k);
        second = lesser(second, greater(nearest, arc)), nearest = lesser(nearest, arc);
      }
      const Ints arrival = gather(p.travel + at * p.stride, c) + departure;
      const Ints start = greater(arrival, gather(p.ready, c));
      const Ints wait = lesser((start - arrival) >> time_shift, splat(SCORE_TOP));
      const Ints rank = noisy(gather(p.distance + at * p.stride, c), at, gather(salt, c)) +
                        wait * style.waiting - second * style.regret -
                        from_depot * (at ? style.outward : 0);
      const Mask possible = both(among(rest, k), le(start, load(latest + k)));
      store(score + k, select(possible, rank, splat(INT_TOP)));
    }
    for (int tries = 0; tries < TRIES; tries++) {
      ArgMin best;
      for (int k = 0; k < size; k += LANES) best.offer(load(score + k), lane() + k);
      const int next = best.least().index;
      if (next < 0) break;
      const int start = start_at(p, at, departure, members[next]);
      if (post(next, start, rest & ~(1ULL << next))) return next;
      put(score[next], INT_TOP);
    }
    return -1;
  }

  // Writes the group's route and returns its number of stops. The rest stay in the pool.
  DEVICE int order(int* route) {
    load_group();
    int at = 0, departure = p.service[0], stops = 0, closed = 0;
    for (u64 rest = ~0ULL >> (GROUP - size); rest;) {
      const int next = choose_next(at, departure, rest);
      rest &= ~(1ULL << (next < 0 ? highest_bit(rest) : next));
      if (next < 0) {
        forget_posts();
        continue;
      }
      const int c = members[next], start = start_at(p, at, departure, c);
      put(route[stops++], c);
      if (start <= last_start_before_home(p, c)) closed = stops;
      at = c, departure = start + p.service[c];
    }
    if (closed == 0) put(route[closed++], members[0]);
    strided(closed, [&](int k) { pooled[route[k]] = 0; });
    // Ordering is cubic in the group, so learn how many customers a route can really keep.
    if (closed < size) limit = lesser(limit, (closed + size) / 2 + 2);
    return closed;
  }
};

DEVICE void build_tour(const PcpArgs& a, i64 item, int* scratch) {
  const i64 problem = item % a.data.problems;
  int* tour = a.tours + (problem * a.per_problem + item / a.data.problems) * (a.data.nodes - 1);
  Builder builder(a, problem, item, scratch);
  for (int placed = 0, route = 0; placed < builder.p.nodes - 1; route++) {
    builder.grow(builder.pick_seed(route));
    placed += builder.order(tour + placed);
  }
}

KERNEL(pcp, PcpArgs, PcpScratch, build_tour)
