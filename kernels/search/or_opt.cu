// Puts the stops of each route in a shorter order, by iterated local search: a double bridge kicks
// the route, and 2-opt and 3-opt moves between near stops, Or-opt among them, mend it.
//
// Ruin and recreate scans and copies a whole route for each stop that it moves. Here a move touches
// only the stretch that changes, so this is by far the faster on very long routes.
#include "../evaluation/owners.cuh"
#include "../lanes/random.cuh"
#include "rows.cuh"
#include "tour.cuh"

constexpr int NEIGHBOURS = 8, STRANGERS = 8;
constexpr int KICK_STOPS = 100, KICK_HOPS = 8;  // from one cut of a kick to the next
constexpr int STEPS_PER_MOVE = 400;  // that take about as long as a move of ruin and recreate

// An item is a plan. Its routes keep their stops, and none gets longer.
struct OrOptArgs {
  Stack s;
  const int* exponential;  // [1024] as in Tables
  Owners owners;
  Plans now;
  const i64* orders;  // [problems, 5]
  u64 key;
  double heat;  // in legs
  int stint;
  int stints;  // the launches that share the moves ordered
};

struct OrOptScratch : Arena<OrOptArgs> {
  // The tour's; see there.
  const int positions = a.s.nodes + 1;
  int *order = take(positions), *draft = take(positions), *position = take(a.s.stride);
  int *depart = take(positions), *deadline = take(positions);
  int* unkicked = take(positions);  // the order before the kick
  int* near = take(NEIGHBOURS * a.s.nodes);
  // The stops at which a move may pay: a flag for each, and a list.
  int *waits = take(a.s.stride), *waiting = take(a.s.stride);
};

struct Search : Tour {
  const int* exponential;
  int *unkicked, *near, *waits, *waiting;
  Stream random;
  int waiters = 0, low = 0, high = 0;  // positions from low to high differ from `unkicked`
  i64 change = 0, steps = 0;

  DEVICE Search(const Problem& problem, const OrOptScratch& memory, u64 seed)
      : Tour(problem, memory),
        exponential(memory.a.exponential),
        unkicked(memory.unkicked),
        near(memory.near),
        waits(memory.waits),
        waiting(memory.waiting),
        random{seed} {
    strided(p.stride, [&](int c) { waits[c] = 0; });
  }

  // Found on first use, since a short launch meets few of the stops.
  DEVICE const int* neighbours(int c) {
    int* list = near + NEIGHBOURS * c;
    if (list[0] >= 0) return list;
    const int* row = p.distance + c * p.stride;
    int count = 0, farthest = INT_TOP;
    for (int at = 0; at < p.nodes; at += LANES) {
      const Mask inside = both(le(splat(0), load(position + at)), ne(lane() + at, splat(c)));
      for (u32 bits = bits_of(both(inside, gt(splat(farthest), load(row + at)))); bits;
           bits &= bits - 1) {
        const int other = at + lowest_bit(bits);
        if (row[other] >= farthest) continue;
        count = lesser(count + 1, NEIGHBOURS);
        solo([&] {
          int k = count - 1;
          for (; k && row[list[k - 1]] > row[other]; k--) list[k] = list[k - 1];
          list[k] = other;
        });
        if (count == NEIGHBOURS) farthest = row[list[count - 1]];
      }
    }
    steps += p.nodes / 2;
    return list;
  }

  DEVICE void wake(int c) {
    if (waits[c]) return;
    solo([&] { waits[c] = 1, waiting[waiters] = c; });
    waiters++;
  }

  // Makes the move if the route stays feasible, and grows by less than `bound`.
  DEVICE bool attempt(const Rewrite& move, i64 bound) {
    const int from = move.first + 1, to = move.last;
    steps += 2 * (to - from);
    const i64 extra = draw_up(move);
    if (extra >= bound) return false;
    wake(order[move.first]), wake(order[from]), wake(order[move.middle]);
    wake(order[move.middle + 1]), wake(order[to]), wake(order[to + 1]);
    place(draft, from, to), steps += timed * size;
    change += extra, low = lesser(low, from), high = greater(high, to);
    return true;
  }

  // The ends of the arc that leaves position k are numbered 2k and 2k + 1.
  DEVICE int end_at(int c, bool leaving) const {
    return leaving ? 2 * position[c] : 2 * (c ? position[c] : size) - 1;
  }
  DEVICE int stop_at(int end) const { return order[(end + 1) / 2]; }

  // Cuts three arcs, and joins end x to the far end of y's arc, y to z's, and z to x's.
  DEVICE bool reconnect(int x, int y, int z) {
    const int first = lesser(x, lesser(y, z)) / 2, last = greater(x, greater(y, z)) / 2;
    const int middle = x / 2 + y / 2 + z / 2 - first - last;
    if (first == middle || middle == last) return false;
    auto partner = [&](int end) {
      if (end == x || end == y || end == z) return (end == x ? y : end == y ? z : x) ^ 1;
      return (end ^ 1) == y ? x : (end ^ 1) == z ? y : z;
    };
    const int leading = partner(2 * first), trailing = partner(2 * last + 1);
    return attempt(
        {first, middle, last, leading != 2 * middle, leading % 2 == 0, trailing % 2 == 1}, 0);
  }

  // Makes the first shortening move that cuts an arc of t2. Stops are named as by Lin and Kernighan
  // (1973). Gains ignore the arcs' directions, so attempt() has the last word.
  DEVICE bool improve(int t2, bool forward) {
    const int e2 = end_at(t2, !forward), t1 = stop_at(e2 ^ 1), origin = position[t2];
    auto ahead = [&](int c) {  // how far along from t2, going away from t1
      const int by = forward ? position[c] - origin : origin - position[c];
      return by < 0 ? by + size : by;
    };
    const int* thirds = neighbours(t2);
    // An arc between clusters outruns all the neighbours, so it gets some random stops as well.
    for (int i = 0; i < NEIGHBOURS + STRANGERS; i++) {
      const int t3 = i < NEIGHBOURS ? thirds[i] : order[random.below(size)], at3 = ahead(t3);
      const int first_gain = distance(p, t2, t1) - distance(p, t2, t3);
      if (first_gain <= 0 && i < NEIGHBOURS) break;
      for (int onward = 0; onward < 2 && first_gain > 0 && at3 > 1; onward++) {
        const int e4 = end_at(t3, forward == bool(onward)) ^ 1, t4 = stop_at(e4);
        const int opened = first_gain + distance(p, t4, t3);
        const int from = lesser(e2, e4) / 2, to = greater(e2, e4) / 2;
        if (!onward && opened > distance(p, t4, t1) &&
            attempt({from, to, to, false, true, false}, 0))
          return true;
        const int* fifths = neighbours(t4);
        for (int j = 0; j < NEIGHBOURS; j++, steps += 3) {
          const int t5 = fifths[j], gain = opened - distance(p, t4, t5);
          if (gain <= 0) break;
          // Only some of t5's arcs leave one closed route.
          const bool between = ahead(t5) <= at3;
          for (int away = 0; away < 2; away++) {
            if (onward ? !between : bool(away) != between) continue;
            const int e6 = end_at(t5, forward == bool(away)) ^ 1, t6 = stop_at(e6);
            if (gain + distance(p, t6, t5) > distance(p, t6, t1) && reconnect(e2, e4, e6))
              return true;
          }
        }
      }
    }
    return false;
  }

  // Reverses the order of three stretches in a row, which no 3-opt move can undo.
  DEVICE void kick() {
    int c = order[random.below(size)];
    // The cuts are near each other along the route, or on the map.
    const bool along = random.chance(50);
    auto cut = [&] {
      if (along) return position[c = order[(position[c] + 1 + random.below(KICK_STOPS)) % size]];
      for (int k = 0; k < KICK_HOPS; k++) c = neighbours(c)[random.below(NEIGHBOURS)];
      return position[c];
    };
    int w = position[c], x = cut(), y = cut(), z = cut();
    auto sort = [](int& less, int& more) {
      if (more < less) exchange(less, more);
    };
    sort(w, x), sort(y, z), sort(w, y), sort(x, z), sort(x, y);
    if (w < x && x < z && attempt({w, x, z, true, false, false}, NEVER) && x < y && y < z)
      attempt({w, w + y - x, w + z - x, true, false, false}, NEVER);
  }

  // Works for so many steps on a route of a row, and returns by how much it got shorter.
  DEVICE i64 shorten(int* stops, int count, i64 work, i64 temperature) {
    begin(stops, count), steps = 0;
    strided(size, [&](int k) { unkicked[k] = order[k], near[NEIGHBOURS * order[k]] = -1; });
    i64 least = 0, kept = 0;
    while (steps < work) {
      low = size, high = 0, change = 0, steps += 50;
      for (kick(); waiters; steps += 10) {
        const int c = waiting[--waiters];
        put(waits[c], 0);
        for (int forward = 0; forward < 2 && steps < work;) forward += improve(c, forward) ? 2 : 1;
      }
      if (low > high) continue;
      if (change > temperature * exponential[random.below(1024)] >> 16) {
        place(unkicked, low, high), steps += timed * size;
        continue;
      }
      strided(high - low + 1, [&](int k) { unkicked[low + k] = order[low + k]; });
      if ((kept += change) >= least) continue;
      least = kept, strided(count, [&](int k) { stops[k] = order[k + 1]; });
    }
    end();
    return -least;
  }
};

DEVICE void reorder_routes(const OrOptArgs& a, i64 item, int* scratch) {
  const i64 problem = owner_of(a.owners, item);
  const Order order = order_of(a.orders, problem);
  const Row row(a.s, a.now, item);
  const u64 seed = Draws(a.key + a.stint, a.owners.first + item).base;
  Search search(problem_of(a.s, problem), OrOptScratch{{a, scratch}}, seed);
  const int customers = search.p.nodes - 1;
  const i64 work = order.moves * STEPS_PER_MOVE / a.stints;
  i64 length = row.outcome.length;
  for (int first = 0, end; first < customers; first = end) {
    end = row.end_of(first, customers);
    if (const int count = end - first; count >= NEIGHBOURS)
      length -= search.shorten(row.tour + first, count, work * count / customers,
                               i64(a.heat * double(order.leg)));
  }
  put(row.outcome.length, length);
}

KERNEL(or_opt, OrOptArgs, OrOptScratch, reorder_routes)
