// A plan under local search: linked routes, and a flat table with one entry per place where a
// customer could be inserted. Place c follows customer c; place stride + r starts route r.
//
// Lanes scan the table; the edits below are serial and must run inside solo(). Edits mark the
// vectors they touch, so that keeping or undoing a move copies only those.
#pragma once
#include "insertion.cuh"
#include "problem.cuh"

// Marks of a plan's stops as Python holds it. A row of stops ends at its first zero.
constexpr int FIRST = 1, ABSENT = 2;

struct Totals {
  i64 length;
  int routes;
};

struct Plan {
  const Problem p;
  const int slots, places, opening;
  // By place. `depart` is MISSING where there is no place: the customer is out, or the slot shut.
  // `deadline` is the latest start at the next stop. A route's `previous` is its last place.
  int *next, *previous, *route, *depart, *deadline, *arc, *drive;
  // By route.
  int *spare, *size;
  int *dirty, words;
  Totals totals = {0, 0};
  int used = 0;  // no route has been in this slot or a later one

  DEVICE Plan(const Problem& problem, int slots_, int opening_cost, Arena& arena)
      : p(problem), slots(slots_), places(p.stride + slots), opening(opening_cost) {
    arena.take(places, next, previous, route, depart, deadline, arc, drive);
    arena.take(slots, spare, size);
    words = int(arena.next - next);
    arena.next += words;  // the copy that the last accepted plan is kept in
    arena.take(places / 4 + 32, dirty);
    if (p.travel == p.distance) drive = arc;
  }

  DEVICE int start_of(int r) const { return p.stride + r; }
  DEVICE bool is_customer(int place) const { return place < p.stride; }
  DEVICE int node(int place) const { return is_customer(place) ? place : 0; }
  DEVICE bool exists(int place) const { return depart[place] != MISSING; }
  DEVICE void touch(int place) { dirty[u32(place) / LANES] = 1; }

  // One slot past the used ones is enough, as all empty routes are alike.
  DEVICE PlaceTable table(int nodes) const {
    return {next,  route, depart,   deadline, arc,
            spare, nodes, p.stride, used,     lesser(slots, used + 1)};
  }

  // Empties the plan, leaving `limit` slots open.
  DEVICE void clear(int limit) {
    strided(places, [&](int place) {
      const int r = place - p.stride;
      next[place] = drive[place] = 0, previous[place] = place, route[place] = greater(r, 0);
      arc[place] = -opening, deadline[place] = p.due[0];
      depart[place] = r >= 0 && r < limit ? p.service[0] : MISSING;
      if (r >= 0) spare[r] = p.capacity, size[r] = 0;
    });
    strided(places / LANES + 32, [&](int k) { dirty[k] = k < places / LANES; });
  }

  // Accepts the edits since the last call, or undoes them.
  DEVICE void settle(bool accept) {
    const int from = accept ? 0 : words, to = words - from;
    auto copy = [&](int* field, int at) { store(field + to + at, load(field + from + at)); };
    for (int base = 0; base * LANES < places; base += LANES) {
      u32 bits = bits_of(gt(load(dirty + base), splat(0)));
      store(dirty + base, splat(0));
      for (; bits; bits &= bits - 1) {
        const int at = (base + lowest_bit(bits)) * LANES;
        copy(next, at), copy(previous, at), copy(route, at);
        copy(depart, at), copy(deadline, at), copy(arc, at);
        if (drive != arc) copy(drive, at);
        if (at >= p.stride) copy(spare, at - p.stride), copy(size, at - p.stride);
      }
    }
    sync();
  }

  // Makes `to` (a customer, or 0 to go home) follow `place`. Times are left to retime().
  DEVICE void join(int place, int to) {
    const bool was_empty = !is_customer(place) && !next[place], empty = !is_customer(place) && !to;
    const int cell = node(place) * p.stride + to, length = p.distance[cell];
    const int after = to ? to : start_of(route[place]);
    totals.length += length - (was_empty ? 0 : arc[place]);
    totals.routes += was_empty - empty;
    drive[place] = p.travel[cell], arc[place] = empty ? -opening : length;
    next[place] = to, previous[after] = place;
    touch(place), touch(after);
  }

  // Counts a customer into its route, with no arc out of it yet.
  DEVICE void enrol(int c, int r) {
    route[c] = r, arc[c] = 0, spare[r] -= p.demand[c], size[r]++;
    used = greater(used, r + 1);
    touch(start_of(r));
  }

  // Counts a customer out and returns the next. The caller joins the gap.
  DEVICE int dismiss(int c) {
    const int r = route[c];
    totals.length -= arc[c], depart[c] = MISSING, spare[r] += p.demand[c], size[r]--;
    touch(c), touch(start_of(r));
    return next[c];
  }

  // Departures after `place`. Returns a customer that makes the route late, or 0.
  DEVICE int push_forward(int place) {
    for (int time = depart[place], c; (c = next[place]); place = c) {
      const int start = greater(time + drive[place], p.ready[c]);
      if (start > p.due[c]) return c;
      time = start + p.service[c];
      if (time == depart[c]) return 0;
      depart[c] = time, touch(c);
    }
    return is_customer(place) && depart[place] + drive[place] > p.due[0] ? place : 0;
  }

  DEVICE int latest_start(int c) const {
    return c ? lesser(p.due[c], deadline[c] - drive[c] - p.service[c]) : p.due[0];
  }

  // Deadlines of `place` and those before it.
  DEVICE void push_back(int place) {
    int latest = deadline[place] = latest_start(next[place]);
    while (is_customer(place)) {
      latest = lesser(p.due[place], latest - (drive[place] + p.service[place]));
      place = previous[place];
      if (latest == deadline[place]) return;
      deadline[place] = latest, touch(place);
    }
  }

  // All deadlines of a route, trusting none of the old.
  DEVICE void reset_deadlines(int r) {
    for (int place = previous[start_of(r)];; place = previous[place]) {
      deadline[place] = latest_start(next[place]), touch(place);
      if (!is_customer(place)) return;
    }
  }

  // The place must have room and time for the customer.
  DEVICE void insert(int c, int place) {
    const int to = next[place];
    enrol(c, route[place]);
    join(c, to), join(place, c);
    push_forward(place);
    deadline[c] = latest_start(to);
    push_back(place);
  }

  // Exchanges what follows two places of different routes, if both routes stay feasible.
  DEVICE void swap_tails(int x, int y) {
    const int after_x = next[x], after_y = next[y], rx = route[x], ry = route[y];
    if (depart[x] + travel(p, node(x), after_y) > deadline[y]) return;
    if (depart[y] + travel(p, node(y), after_x) > deadline[x]) return;
    int load_moved = 0, stops_moved = 0;
    for (int c = after_x; c; c = next[c]) load_moved += p.demand[c], stops_moved++;
    for (int c = after_y; c; c = next[c]) load_moved -= p.demand[c], stops_moved--;
    if (spare[rx] + load_moved < 0 || spare[ry] - load_moved < 0) return;
    spare[rx] += load_moved, size[rx] -= stops_moved;
    spare[ry] -= load_moved, size[ry] += stops_moved;
    auto graft = [&](int place, int tail) {
      const int r = route[place];
      int last = place;
      for (int c = tail; c; c = next[c]) route[c] = r, touch(c), last = c;
      join(place, tail);
      previous[start_of(r)] = last, touch(start_of(r));
      push_forward(place), push_back(place);
      used = greater(used, r + 1);
    };
    graft(x, after_y), graft(y, after_x);
  }
};
