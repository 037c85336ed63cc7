// Set partitioning by neighbourhoods: frees a few of a plan's routes, and covers their customers
// anew with pooled routes, by branch and bound.
//
// A set of the routes that fit a neighbourhood is 1,024 bits, a word to each lane of a warp.
#include "../lanes/random.cuh"

constexpr int SET_WORDS = 32, MOST_ROUTES = 32 * SET_WORDS;
constexpr int DEEPEST = 24;       // the most routes in a cover of one neighbourhood
constexpr int MOST_NODES = 2000;  // of one search; a neighbourhood that needs more is too large

// Routes are in rising order of `shares`, their reduced cost per stop, rounded down.
// scratch: 32 * nodes + 25 * (stride + 64) + 2 * 1024 + 2 * stride + 4 * 32
struct PartitionArgs {
  const int* stops;    // [total]
  const int* starts;   // [routes + 1]
  const int* members;  // [stride // 32, padded] customers as bits; the padding has the depot's
  const int* reduced;  // [routes]
  const int* shares;   // [routes]
  int* covers;         // [items, stride] the route that serves each customer
  u64 key;
  int work;  // in nodes
  int limit;
  int nodes;
  int stride;
  int routes;
  int padded;
  int total;
};

struct Neighbourhood {
  const PartitionArgs& a;
  int* cover;
  const Draws draws;
  i64 drawn = 0;
  int *freed, *outside;  // the freed routes, and the other customers as bits
  int *pooled, *share;   // of the routes that fit
  int* serving;          // by customer: the set of those that serve it
  // By depth: the routes that still fit, those yet to be tried, and the customers yet to be served.
  int *alive, *untried, *open, *open_count, *cost, *path;
  int vehicles = 0, freed_count = 0, words = 0;

  DEVICE Neighbourhood(const PartitionArgs& args, i64 item, Arena arena)
      : a(args), cover(a.covers + item * a.stride), draws(a.key, item) {
    arena.take(SET_WORDS * a.nodes, serving);
    arena.take(SET_WORDS * (DEEPEST + 1), alive, untried);
    arena.take(a.stride * (DEEPEST + 1), open);
    arena.take(MOST_ROUTES, pooled, share);
    arena.take(a.stride, freed, outside);
    arena.take(32, open_count, cost, path);
    for (int c = 1; c < a.nodes; c++) vehicles += a.stops[a.starts[cover[c]]] == c;
  }

  DEVICE bool is_free(int c) const { return !(outside[c / 32] >> c % 32 & 1); }

  DEVICE void set_free(int route) {
    solo([&] {
      freed[freed_count] = route;
      for (int k = a.starts[route]; k < a.starts[route + 1]; k++) {
        const int c = open[open_count[0]++] = a.stops[k];
        outside[c / 32] ^= int(1u << c % 32);
      }
    });
    freed_count++;
  }

  // Frees up to `count` routes that promising pooled ones link together.
  DEVICE void choose(int count) {
    strided(a.stride / 32, [&](int w) { outside[w] = -1; });
    put(open_count[0], 0), freed_count = 0;
    set_free(cover[1 + draws.below(drawn++, a.nodes - 1)]);
    for (int tries = 0; freed_count < count && tries < 40 * count; tries++) {
      const int link = draws.below(drawn++, lesser(a.routes, 3 * a.nodes + 8 * tries));
      const int first = a.starts[link], last = a.starts[link + 1];
      bool touches = false;
      for (int k = first; k < last; k++) touches |= is_free(a.stops[k]);
      for (int k = first; touches && k < last && freed_count < count; k++)
        if (!is_free(a.stops[k])) set_free(cover[a.stops[k]]);
    }
  }

  // Lists the most promising routes that serve only free customers. False if there were more.
  DEVICE bool list_routes() {
    int count = 0;
    for (int at = 0; at < a.routes && count < MOST_ROUTES; at += LANES) {
      Ints strangers = splat(0);
      for (int w = 0; w < a.stride / 32; w++)
        strangers |= load(a.members + w * a.padded + at) & outside[w];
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
        share[j] = a.shares[pooled[j]];
        for (int k = a.starts[pooled[j]]; k < a.starts[pooled[j] + 1]; k++)
          serving[a.stops[k] * SET_WORDS + w] |= int(1u << j % 32);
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
    const int *fitting = alive + depth * SET_WORDS, *customers = open + depth * a.stride;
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
  DEVICE void take(int depth, int j) {
    const int first = a.starts[pooled[j]], last = a.starts[pooled[j] + 1];
    for (int at = 0; at < words; at += LANES) {
      Ints fitting = load(alive + depth * SET_WORDS + at);
      for (int k = first; k < last; k++) fitting &= ~load(serving + a.stops[k] * SET_WORDS + at);
      store(alive + (depth + 1) * SET_WORDS + at, fitting);
    }
    solo([&] {
      int *customers = open + depth * a.stride, count = 0;
      for (int k = 0, all = open_count[depth]; k < all; k++) {
        const int c = customers[a.stride + count] = customers[k];
        count += !(serving[c * SET_WORDS + j / 32] >> j % 32 & 1);
      }
      open_count[depth + 1] = count, path[depth] = pooled[j];
      cost[depth + 1] = cost[depth] + a.reduced[pooled[j]];
    });
  }

  // Adopts the cheapest cover that it meets, depth first. Returns the nodes visited.
  DEVICE int search() {
    const int others = vehicles - freed_count, most = lesser(DEEPEST, a.limit - others);
    i64 bound = 0;
    for (int k = 0; k < freed_count; k++) bound += a.reduced[freed[k]];
    put(cost[0], 0);
    int nodes = 0;
    for (int depth = most > 0 && branch(0, bound) ? 0 : -1; depth >= 0 && nodes < MOST_NODES;) {
      int* choices = untried + depth * SET_WORDS;
      const u32 left = common_words(choices, choices);
      if (!left) {
        depth--;
        continue;
      }
      const int w = lowest_bit(left);
      const u32 word = choices[w];
      put(choices[w], word & (word - 1));
      take(depth, 32 * w + lowest_bit(word));
      nodes++;
      if (open_count[depth + 1]) {
        depth += depth + 1 < most && branch(depth + 1, bound);
      } else if (cost[depth + 1] < bound) {
        bound = cost[depth + 1], vehicles = others + depth + 1;
        strided(depth + 1, [&](int d) {
          for (int k = a.starts[path[d]]; k < a.starts[path[d] + 1]; k++)
            cover[a.stops[k]] = path[d];
        });
      }
    }
    return nodes;
  }
};

// Neighbourhoods grow while they can be searched to the end, and shrink when not.
DEVICE void repartition(const PartitionArgs& a, i64 item, int* scratch) {
  Neighbourhood near(a, item, {scratch});
  for (int work = 0, count = 4; work < a.work;) {
    near.choose(count);
    const bool whole = near.list_routes() && near.freed_count == near.vehicles;
    const int nodes = near.search();
    if (whole && nodes < MOST_NODES) return;
    work += nodes + 50 + 8 * near.words;
    count = nodes < MOST_NODES ? lesser(count + 1, DEEPEST) : greater(count - 1, 2);
  }
}

KERNEL(partition, PartitionArgs, repartition)
