// Set partitioning by neighbourhoods: frees a few of a plan's routes, and covers their customers
// anew with pooled routes, by branch and bound.
//
// A set of the routes that fit a neighbourhood is 1,024 bits, a word to each lane of a warp.
#include "pool.cuh"

constexpr int SET_WORDS = 32, MOST_ROUTES = 32 * SET_WORDS;
constexpr int DEEPEST = 24;       // the most routes in a cover of one neighbourhood
constexpr int MOST_NODES = 6000;  // of one search; a neighbourhood that needs more is too large

// An item is one leader of one problem. Its row in `met` gets the cover found, if that is cheaper.
struct PartitionArgs {
  Stack s;
  Pools pools;
  Plans met;
  const i64* orders;  // [problems, 5]
  u64 key;
  int leaders;
  int work;  // in nodes
};

// Routes go by their rank in the pool.
struct PartitionScratch : Arena<PartitionArgs> {
  int* cover = take(a.s.stride);  // the route that serves each customer; -1 if it stays absent
  int* idle = take(a.pools.vehicle_kinds);  // in a fleet, with the vehicles of the freed routes
  // The freed routes, and the other customers as bits.
  int *freed = take(a.s.stride), *outside = take(a.s.stride);
  // Of the routes that fit: which they are, their shares, and by customer those that serve it.
  int *pooled = take(MOST_ROUTES), *share = take(MOST_ROUTES);
  int* serving = take(SET_WORDS * a.s.nodes);
  // By depth: the routes that still fit, those yet to be tried, and the customers yet to be served.
  const int depths = DEEPEST + 1;
  int *alive = take(SET_WORDS * depths), *untried = take(SET_WORDS * depths);
  int* open = take(a.s.stride * depths);
  int *open_count = take(depths), *cost = take(depths), *path = take(depths);
};

struct Neighbourhood : PartitionScratch {
  const Pool pool;
  const Row row;
  const int nodes, stride, limit;
  const int* fleet;
  const Draws draws;
  i64 drawn = 0, unrouted;  // the second is the cost that no route accounts for
  int vehicles, freed_count = 0, words = 0;

  DEVICE Neighbourhood(const PartitionArgs& args, i64 problem, int leader, int* scratch)
      : PartitionScratch{{args, scratch}},
        pool(a.s, a.pools, problem),
        row(a.s, a.met, leader),
        nodes(a.s.sizes[problem]),
        stride(a.s.stride),
        limit(int(order_of(a.orders, problem).limit)),
        fleet(a.pools.fleet ? a.pools.fleet + problem * a.pools.vehicle_kinds : nullptr),
        draws(a.key, leader),
        unrouted(row.outcome.length),
        vehicles(int(row.outcome.routes)) {
    for (int first = 0, end; first < nodes - 1; first = end) {
      end = row.end_of(first, nodes - 1);
      int rank = -1;
      if (row.marks[first] != ABSENT) {
        const int r = pool.entry(Pool::set_of(row.tour + first, end - first, row.kind_at(first)));
        rank = pool.rank_of[r];
        if (fleet) unrouted -= row.costs[row.tour[first]];
      }
      strided(end - first, [&](int k) { cover[row.tour[first + k]] = rank; });
    }
  }

  DEVICE int begin(int rank) const { return pool.starts[pool.route_at[rank]]; }
  DEVICE int end(int rank) const { return pool.starts[pool.route_at[rank] + 1]; }

  DEVICE int kind(int rank) const { return pool.kinds[pool.route_at[rank]]; }
  DEVICE bool is_first(int c) const { return cover[c] >= 0 && pool.stops[begin(cover[c])] == c; }

  DEVICE void write(i64 vehicle_cost) const {
    solo([&] {
      Outcome sum = {row.outcome.absent, 0, fleet ? unrouted : 0};
      for (int c = 1; c < nodes; c++) {
        if (!is_first(c)) continue;
        sum.routes++, sum.length += pool.lengths[pool.route_at[cover[c]]];
        sum.longest = greater(sum.longest, i64(end(cover[c]) - begin(cover[c])));
      }
      if (!sum.beats(row.outcome, vehicle_cost)) return;
      row.outcome = sum;
      for (int c = 1, j = 0; c < nodes; c++) {
        if (cover[c] < 0) row.tour[j] = c, row.marks[j++] = ABSENT;
        if (!is_first(c)) continue;
        for (int k = begin(cover[c]), first = k; k < end(cover[c]); k++)
          row.tour[j] = pool.stops[k], row.marks[j++] = k == first ? FIRST : 0;
        for (int k = begin(cover[c]); pool.reloads && k < end(cover[c]); k++)
          row.kinds[pool.stops[k]] = pool.reloads[k];
        if (fleet)
          row.kinds[c] = kind(cover[c]), row.costs[c] = pool.lengths[pool.route_at[cover[c]]];
      }
    });
  }

  DEVICE void count_idle() const {
    strided(a.pools.vehicle_kinds, [&](int k) { idle[k] = fleet[k]; });
    solo([&] {
      for (int c = 1; c < nodes; c++)
        if (is_first(c) && !is_free(c)) idle[kind(cover[c])]--;
    });
  }

  // Whether a vehicle is left for that route, after those on the path down to `depth`.
  DEVICE bool has_vehicle(int rank, int depth) const {
    int left = idle[kind(rank)];
    for (int d = 0; d < depth; d++) left -= kind(path[d]) == kind(rank);
    return left > 0;
  }

  DEVICE bool is_free(int c) const { return !(outside[c / 32] >> c % 32 & 1); }

  DEVICE void set_free(int route) {
    solo([&] {
      freed[freed_count] = route;
      for (int k = begin(route); k < end(route); k++) {
        const int c = open[open_count[0]++] = pool.stops[k];
        outside[c / 32] ^= int(1u << c % 32);
      }
    });
    freed_count++;
  }

  // Frees up to `count` routes that promising pooled ones link together.
  DEVICE void choose(int count) {
    strided(stride / 32, [&](int w) { outside[w] = -1; });
    put(open_count[0], 0), freed_count = 0;
    int seed = 1 + draws.below(drawn++, nodes - 1);
    while (cover[seed] < 0) seed = 1 + seed % (nodes - 1);
    set_free(cover[seed]);
    for (int tries = 0; freed_count < count && tries < 40 * count; tries++) {
      const int link = draws.below(drawn++, lesser(pool.count, 3 * nodes + 8 * tries));
      const int first = begin(link), last = end(link);
      bool touches = false;
      for (int k = first; k < last; k++) touches |= is_free(pool.stops[k]);
      for (int k = first; touches && k < last && freed_count < count; k++)
        if (const int c = pool.stops[k]; !is_free(c) && cover[c] >= 0) set_free(cover[c]);
    }
    if (fleet) count_idle();
  }

  // Lists the most promising routes that serve only free customers. False if there were more.
  DEVICE bool list_routes() {
    int count = 0;
    for (int at = 0; at < pool.count && count < MOST_ROUTES; at += LANES) {
      Ints strangers = splat(0);
      for (int w = 0; w < stride / 32; w++)
        strangers |= load(pool.members + w * pool.padded + at) & outside[w];
      for (u32 bits = bits_of(eq(strangers, splat(0))); bits && count < MOST_ROUTES;
           bits &= bits - 1, count++)
        if (leader()) pooled[count] = at + lowest_bit(bits);
    }
    words = (count + 31) / 32;
    for (int k = 0; k < open_count[0]; k++)
      strided(SET_WORDS, [&](int w) { serving[open[k] * SET_WORDS + w] = 0; });
    // A lane has a word of every set to itself.
    strided(SET_WORDS, [&](int w) {
      alive[w] = -1;
      for (int j = 32 * w; j < lesser(count, 32 * w + 32); j++) {
        share[j] = pool.share[pooled[j]];
        for (int k = begin(pooled[j]); k < end(pooled[j]); k++)
          serving[pool.stops[k] * SET_WORDS + w] |= int(1u << j % 32);
      }
    });
    return count < MOST_ROUTES;
  }

  // Bit w tells whether word w of both sets has a route in common.
  DEVICE u32 common_words(const int* set, const int* other) const {
    u32 bits = 0;
    for (int at = 0; at < words; at += LANES)
      bits |= bits_of(ne(load(set + at) & load(other + at), splat(0))) << at;
    return bits;
  }

  // Readies a node to branch on its scarcest customer. False if it cannot cost less than `bound`.
  DEVICE bool branch(int depth, i64 bound) {
    const int *fitting = alive + depth * SET_WORDS, *customers = open + depth * stride;
    int scarcest = 0, fewest = INT_TOP;
    i64 least = cost[depth];
    for (int k = 0; k < open_count[depth]; k++) {
      const int* own = serving + customers[k] * SET_WORDS;
      const u32 common = common_words(fitting, own);
      if (!common) return false;
      const int w = lowest_bit(common);
      const u32 first = fitting[w] & own[w];
      least += share[32 * w + lowest_bit(first)];
      // Counting words is nearly as telling as counting routes.
      const int choices = count_bits(common) + count_bits(first);
      if (choices < fewest) fewest = choices, scarcest = customers[k];
    }
    if (least >= bound) return false;
    for (int at = 0; at < words; at += LANES)
      store(untried + depth * SET_WORDS + at,
            load(fitting + at) & load(serving + scarcest * SET_WORDS + at));
    sync();
    return true;
  }

  // Makes the node below `depth` in which route j is taken.
  DEVICE void descend(int depth, int j) {
    const int first = begin(pooled[j]), last = end(pooled[j]);
    for (int at = 0; at < words; at += LANES) {
      Ints fitting = load(alive + depth * SET_WORDS + at);
      for (int k = first; k < last; k++) fitting &= ~load(serving + pool.stops[k] * SET_WORDS + at);
      store(alive + (depth + 1) * SET_WORDS + at, fitting);
    }
    solo([&] {
      int *customers = open + depth * stride, count = 0;
      for (int k = 0, all = open_count[depth]; k < all; k++) {
        const int c = customers[stride + count] = customers[k];
        count += !(serving[c * SET_WORDS + j / 32] >> j % 32 & 1);
      }
      open_count[depth + 1] = count, path[depth] = pooled[j];
      cost[depth + 1] = cost[depth] + pool.reduced[pooled[j]];
    });
  }

  // Adopts the cheapest cover that it meets, depth first. Returns the nodes visited.
  DEVICE int search() {
    const int others = vehicles - freed_count, most = lesser(DEEPEST, limit - others);
    i64 bound = 0;
    for (int k = 0; k < freed_count; k++) bound += pool.reduced[freed[k]];
    put(cost[0], 0);
    int visited = 0;
    for (int depth = most > 0 && branch(0, bound) ? 0 : -1; depth >= 0 && visited < MOST_NODES;) {
      int* choices = untried + depth * SET_WORDS;
      const u32 left = common_words(choices, choices);
      if (!left) {
        depth--;
        continue;
      }
      const int w = lowest_bit(left);
      const u32 word = choices[w];
      put(choices[w], word & (word - 1));
      visited++;
      if (fleet && !has_vehicle(pooled[32 * w + lowest_bit(word)], depth)) continue;
      descend(depth, 32 * w + lowest_bit(word));
      if (open_count[depth + 1]) {
        depth += depth + 1 < most && branch(depth + 1, bound);
      } else if (cost[depth + 1] < bound) {
        bound = cost[depth + 1], vehicles = others + depth + 1;
        strided(depth + 1, [&](int d) {
          for (int k = begin(path[d]); k < end(path[d]); k++) cover[pool.stops[k]] = path[d];
        });
      }
    }
    return visited;
  }
};

// Neighbourhoods grow while they can be searched to the end, and shrink when not.
DEVICE void repartition(const PartitionArgs& a, i64 item, int* scratch) {
  const i64 problem = item / a.leaders;
  const int leader = a.pools.leaders[problem * a.pools.most_leaders + item % a.leaders];
  if (leader < 0) return;
  Neighbourhood near(a, problem, leader, scratch);
  for (int work = 0, count = 4; work < a.work;) {
    near.choose(count);
    const bool whole = near.list_routes() && near.freed_count == near.vehicles;
    const int nodes = near.search();
    if (whole && nodes < MOST_NODES) break;
    work += nodes + 50 + 8 * near.words;
    count = nodes < MOST_NODES ? lesser(count + 1, DEEPEST) : greater(count - 1, 2);
  }
  near.write(order_of(a.orders, problem).vehicle_cost);
}

KERNEL(partition, PartitionArgs, PartitionScratch, repartition)
