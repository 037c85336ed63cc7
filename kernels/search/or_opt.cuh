// Puts the stops of each route in a shorter order, by iterated local search. A double bridge kicks
// the route, and then 2-opt and 3-opt moves between near stops mend it. Or-opt is one of those.
//
// Ruin and recreate scans and copies a whole route for each stop that it moves. Here a move touches
// only the stretch that changes, so this is by far the faster on very long routes. It knows of
// distances and single windows, so it serves only rules that no shorter order can break.
#pragma once
#include "../evaluation/owners.cuh"
#include "../lanes/random.cuh"
#include "../rules/evaluate.cuh"
#include "or_opt_route.cuh"
#include "stored_plans.cuh"

inline constexpr int NEIGHBOURS = 8;
inline constexpr int RANDOM_STOPS = 8;  // That are tried after the neighbours.
// From one cut of a kick to the next, it is up to so many stops on, or so many hops to a neighbour.
inline constexpr int KICK_STOPS = 100;
inline constexpr int KICK_HOPS = 8;
// Work is counted in steps, of which so many take about as long as a move of ruin and recreate.
inline constexpr int STEPS_PER_MOVE = 400;

// An item is a plan. Its routes keep their stops, and none gets longer.
struct OrOptArgs {
  ProblemData<int> data;
  Owners owners;
  Plans current;
  const SearchParams* params;  // [problems]
  const int* exponential;      // [1024] quantiles of that distribution, in 256ths
  u64 key;
  double temperature;  // In mean arcs.
  int stage;
  int stages;  // They share the moves.
};

struct OrOptScratch : Arena<OrOptArgs> {
  // See or_opt_route.cuh.
  const int indices = a.data.nodes + 1;
  int* order = take(indices);
  int* draft = take(indices);
  int* depart = take(indices);
  int* deadline = take(indices);
  int* index_of = take(a.data.stride);

  int* before_kick = take(indices);
  int* neighbours = take(NEIGHBOURS * a.data.nodes);
  // The stops at which a move may pay, as flags and as a list.
  int* is_active = take(a.data.stride);
  int* active = take(a.data.stride);
  Load<int>* loads = take<Load<int>>(a.data.dimensions);
};

template <class Rules>
struct OrOpt : OrOptRoute<Rules> {
  using Base = OrOptRoute<Rules>;
  using Base::index_of;
  using Base::order;
  using Base::p;
  using Base::size;
  const OrOptScratch& memory;
  Stream& random;
  int active_count = 0;
  // The indices from `low` to `high` have changed since the kick, and so has the distance by
  // `change`.
  int low = 0;
  int high = 0;
  i64 change = 0;
  i64 steps = 0;

  DEVICE OrOpt(const ProblemView<Rules>& problem, const OrOptScratch& scratch, Stream& stream,
               const int* stops, int count)
      : Base(problem, scratch, stops, count), memory(scratch), random(stream) {
    strided(size, [&](int k) {
      memory.before_kick[k] = order[k];
      memory.neighbours[NEIGHBOURS * order[k]] = -1;
    });
  }

  // Works for so many steps. `stops` gets the shortest order met. Returns how much shorter that is.
  DEVICE i64 shorten(int* stops, i64 work, i64 temperature) {
    int* before_kick = memory.before_kick;
    i64 least_change = 0;
    i64 total_change = 0;
    while (steps < work) {
      low = size;
      high = 0;
      change = 0;
      steps += 50;
      kick();
      descend(work);
      if (low > high) continue;
      if (change > temperature * memory.a.exponential[random.below(1024)] >> 16) {
        replace_counted(before_kick, low, high);
        continue;
      }
      strided(high - low + 1, [&](int k) { before_kick[low + k] = order[low + k]; });
      total_change += change;
      if (total_change >= least_change) continue;
      least_change = total_change;
      strided(size - 1, [&](int k) { stops[k] = order[k + 1]; });
    }
    this->release();
    return -least_change;
  }

 private:
  DEVICE void descend(i64 work) {
    for (; active_count; steps += 10) {
      const int stop = memory.active[--active_count];
      put(memory.is_active[stop], 0);
      for (int forward = 0; forward < 2 && steps < work; forward++)
        if (improve_at(stop, forward)) break;
    }
  }

  // The nearest stops of the route. They are found on first use, since a short launch meets few.
  DEVICE const int* neighbours(int stop) {
    int* list = memory.neighbours + NEIGHBOURS * stop;
    if (list[0] >= 0) return list;
    const int* row = p.row_from(p.data.distance, stop);
    // Only a plain problem's matrix has the arcs to the depot.
    const Ints lowest_index = splat(Rules::PLAIN ? 0 : 1);
    int count = 0;
    int farthest = INT_TOP;
    for (int first = 0; first < p.nodes; first += LANES) {
      const Mask in_route =
          both(le(lowest_index, load(index_of + first)), ne(lane() + first, splat(stop)));
      for (u32 lanes = bits_of(both(in_route, gt(splat(farthest), load(row + first)))); lanes;
           lanes &= lanes - 1) {
        const int other = first + lowest_bit(lanes);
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

  DEVICE void activate(int stop) {
    if (memory.is_active[stop]) return;
    solo([&] {
      memory.is_active[stop] = 1;
      memory.active[active_count] = stop;
    });
    active_count++;
  }

  DEVICE void replace_counted(const int* stops, int from, int to) {
    this->replace(stops, from, to);
    if (this->timed) steps += size;
  }

  // Makes the move if the route stays feasible, and grows by less than `bound`.
  DEVICE bool attempt(const Rewrite& move, i64 bound) {
    const int from = move.first + 1;
    const int to = move.last;
    steps += 2 * (to - from);
    const i64 extra = this->draw_up(move);
    if (extra >= bound) return false;
    auto activate_arc = [&](int index) {
      activate(order[index]);
      activate(order[index + 1]);
    };
    activate_arc(move.first);
    activate_arc(move.middle);
    activate_arc(move.last);
    replace_counted(this->draft, from, to);
    change += extra;
    low = lesser(low, from);
    high = greater(high, to);
    return true;
  }

  // The two ends of the arc that leaves index k are numbered 2k and 2k + 1.
  DEVICE int end_at(int stop, bool leaving) const {
    if (leaving) return 2 * index_of[stop];
    return 2 * (stop == DEPOT ? size : index_of[stop]) - 1;
  }
  static DEVICE int other_end(int end) { return end ^ 1; }
  DEVICE int stop_at(int end) const { return order[(end + 1) / 2]; }

  // Cuts three arcs. It joins end x to the other end of y's arc, y to that of z's, and z to that of
  // x's.
  DEVICE bool reconnect(int x, int y, int z) {
    const int first = lesser(x, lesser(y, z)) / 2;
    const int last = greater(x, greater(y, z)) / 2;
    const int middle = x / 2 + y / 2 + z / 2 - first - last;
    if (first == middle || middle == last) return false;
    auto joined_to = [&](int end) {
      if (end == x) return other_end(y);
      if (end == y) return other_end(z);
      if (end == z) return other_end(x);
      if (end == other_end(y)) return x;
      return end == other_end(z) ? y : z;
    };
    const int leading = joined_to(2 * first);
    const int trailing = joined_to(2 * last + 1);
    return attempt(
        {first, middle, last, leading != 2 * middle, leading % 2 == 0, trailing % 2 == 1}, 0);
  }

  // Makes the first shortening move that cuts an arc of t2. The stops t1 to t6 are named as by Lin
  // and Kernighan (1973). Gains ignore the arcs' directions, so attempt() has the last word.
  DEVICE bool improve_at(int t2, bool forward) {
    const int end2 = end_at(t2, !forward);
    const int t1 = stop_at(other_end(end2));
    const int origin = index_of[t2];
    // How far along the route a stop is from t2, going away from t1.
    auto ahead = [&](int stop) {
      const int by = forward ? index_of[stop] - origin : origin - index_of[stop];
      return by < 0 ? by + size : by;
    };
    const int* thirds = neighbours(t2);
    // An arc between two clusters is longer than those to all neighbours, so random stops are tried
    // too.
    for (int i = 0; i < NEIGHBOURS + RANDOM_STOPS; i++) {
      const int t3 = i < NEIGHBOURS ? thirds[i] : order[random.below(size)];
      const int ahead3 = ahead(t3);
      const int first_gain = distance(p, t2, t1) - distance(p, t2, t3);
      if (first_gain <= 0 && i < NEIGHBOURS) break;
      if (first_gain <= 0 || ahead3 <= 1) continue;
      for (int onward = 0; onward < 2; onward++) {
        const int end4 = other_end(end_at(t3, forward == bool(onward)));
        const int t4 = stop_at(end4);
        const int open_gain = first_gain + distance(p, t4, t3);
        const int from = lesser(end2, end4) / 2;
        const int to = greater(end2, end4) / 2;
        if (!onward && open_gain > distance(p, t4, t1) &&
            attempt({from, to, to, false, true, false}, 0))
          return true;
        const int* fifths = neighbours(t4);
        for (int j = 0; j < NEIGHBOURS; j++, steps += 3) {
          const int t5 = fifths[j];
          const int gain = open_gain - distance(p, t4, t5);
          if (gain <= 0) break;
          const bool between = ahead(t5) <= ahead3;
          for (int away = 0; away < 2; away++) {
            // Only some of t5's arcs leave one closed route.
            if (onward ? !between : bool(away) != between) continue;
            const int end6 = other_end(end_at(t5, forward == bool(away)));
            const int t6 = stop_at(end6);
            if (gain + distance(p, t6, t5) > distance(p, t6, t1) && reconnect(end2, end4, end6))
              return true;
          }
        }
      }
    }
    return false;
  }

  // Reverses the order of three stretches in a row, which no 3-opt move can undo.
  DEVICE void kick() {
    int stop = order[random.below(size)];
    // The cuts are near each other, either along the route or on the map.
    const bool along_route = random.chance(50);
    auto next_cut = [&] {
      if (along_route) {
        stop = order[(index_of[stop] + 1 + random.below(KICK_STOPS)) % size];
      } else {
        for (int hop = 0; hop < KICK_HOPS; hop++) {
          const int* near = neighbours(stop);
          stop = near[random.below(NEIGHBOURS)];
        }
      }
      return index_of[stop];
    };
    int w = index_of[stop];
    int x = next_cut();
    int y = next_cut();
    int z = next_cut();
    auto put_in_order = [](int& less, int& more) {
      if (more < less) exchange(less, more);
    };
    put_in_order(w, x);
    put_in_order(y, z);
    put_in_order(w, y);
    put_in_order(x, z);
    put_in_order(x, y);
    // It takes two swaps of neighbouring stretches.
    if (w < x && x < z && attempt({w, x, z, true, false, false}, NEVER) && x < y && y < z)
      attempt({w, w + y - x, w + z - x, true, false, false}, NEVER);
  }
};

// Prices a route anew, since it may have another first stop. Returns the change in its cost.
template <class Rules>
DEVICE i64 reprice(const ProblemView<Rules>& p, const StoredPlan& plan, const int* stops, int count,
                   i64 old_cost, const OrOptScratch& memory) {
  solo([&] {
    RouteEvaluator<Rules, int> evaluator{p, stops, count, {memory.loads, nullptr}};
    evaluator.evaluate();
    plan.vehicle_types[stops[0]] = p.type_index;
    plan.route_costs[stops[0]] = i64(Costs<Rules>::of_route(p, evaluator.stats));
  });
  return plan.route_costs[stops[0]] - old_cost;
}

template <class Rules>
DEVICE void reorder_routes(const OrOptArgs& a, i64 row, int* scratch) {
  const OrOptScratch memory{{a, scratch}};
  const i64 problem = owner_of(a.owners, row);
  const SearchParams params = a.params[problem];
  const StoredPlan plan(a.current, row);
  const int customers = a.data.sizes[problem] - 1;
  const i64 work = params.moves * STEPS_PER_MOVE / a.stages;
  const i64 temperature = i64(a.temperature * double(params.mean_arc_length));
  Stream random{Draws(a.key + a.stage, a.owners.first + row).base};
  strided(a.data.stride, [&](int node) {
    memory.index_of[node] = -1;
    memory.is_active[node] = 0;
  });

  i64 cost = plan.outcome.cost;
  for (int first = 0, end; first < customers; first = end) {
    end = plan.end_of(first, customers);
    const int count = end - first;
    if (count < NEIGHBOURS + (Rules::PLAIN ? 0 : 1)) continue;
    int* stops = plan.tour + first;
    const ProblemView<Rules> p(a.data, problem, plan.type_at(first));
    const i64 old_cost = Rules::PLAIN ? 0 : plan.route_costs[stops[0]];
    const i64 saved = OrOpt<Rules>(p, memory, random, stops, count)
                          .shorten(stops, work * count / customers, temperature);
    if constexpr (Rules::PLAIN)
      cost -= saved;
    else
      cost += reprice(p, plan, stops, count, old_cost, memory);
  }
  put(plan.outcome.cost, cost);
}
