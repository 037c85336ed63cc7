// A plan under local search: its routes, and the edits that moves make.
#pragma once
#include "route.cuh"
#include "slots.cuh"

struct Totals {
  i64 length;
  int routes;
  i64 slack;  // the change, since the plan was read, in the sum of cubed_spare over all slots
};

struct Plan : Slots {
  const Problem p;
  const i64 per_load;  // 2 ** 40 / capacity
  Totals totals = {}, accepted = {};

  template <class Scratch>
  DEVICE Plan(const Problem& problem, const Scratch& memory)
      : Slots(memory, memory.columns + memory.width, problem.capacity),
        p(problem),
        per_load((1LL << 40) / greater(1, p.capacity)) {}

  static DEVICE bool timed() { return TIMED; }
  DEVICE Route route(int r) const { return {columns + offset[r], width, size[r]}; }

  // The cube of a route's unused share of the capacity, in units of 2 ** -20. Routes that are
  // nearly full hardly count, so they keep the room that moves need.
  DEVICE i64 cubed_spare(int load_left) const {
    const i64 share = load_left * per_load >> 30;
    return share * share * share >> 10;
  }

  // Puts the route just written to the draft into slot r.
  DEVICE void install(int r, const Route& written, int load_left) {
    totals.slack += cubed_spare(load_left) - cubed_spare(spare[r]);
    totals.routes += (written.size > 0) - (size[r] > 0);
    replace(r, written.size, load_left);
  }

  DEVICE void accept(const int* absent, int count) { keep_edits(absent, count), accepted = totals; }
  DEVICE void undo() { undo_edits(), totals = accepted; }

  // The place must have room and time for the customer.
  DEVICE void insert(int c, int r, int place, int length_in, int drive_in) {
    const Route old = route(r);
    totals.length += length_in + distance(p, c, old.next()[place]) - old.arc()[place];
    install(r, with_customer(p, old, place, c, length_in, drive_in, columns + draft),
            spare[r] - p.demand[c]);
  }

  // Removes the stops between two places, and adds them to a list. Without the triangle
  // inequality the shortcut can be slower, or missing; then more go. Returns the gap's place.
  DEVICE int cut(int r, int from, int to, int* list, int& count) {
    const Route old = route(r);
    while (!can_follow(p, old, from, old, to)) to < old.size ? to++ : from--;
    int load = 0;
    i64 length = old.arc()[to];
    for (int k = from; k < to; k++, count++) {
      const int c = old.next()[k];
      if (leader()) list[count] = c;
      load += p.demand[c], length += old.arc()[k];
    }
    totals.length += distance(p, old.before(from), old.next()[to]) - length;
    install(r, splice(p, old, from, old, to, columns + draft), spare[r] + load);
    return from;
  }

  // Exchanges what follows place x of slot r and place y of slot s, if both stay feasible.
  DEVICE void swap_tails(int r, int x, int s, int y) {
    const Route a = route(r), b = route(s);
    if (!can_follow(p, a, x, b, y) || !can_follow(p, b, y, a, x)) return;
    if (x + b.size - y > longest || y + a.size - x > longest) return;
    int moved = 0;
    for (int k = x; k < a.size; k++) moved += p.demand[a.next()[k]];
    for (int k = y; k < b.size; k++) moved -= p.demand[b.next()[k]];
    if (spare[r] + moved < 0 || spare[s] - moved < 0) return;
    totals.length += distance(p, a.before(x), b.next()[y]) - a.arc()[x];
    totals.length += distance(p, b.before(y), a.next()[x]) - b.arc()[y];
    // The routes trade slots, so that the second is written over its own head if over anything.
    const int spare_a = spare[r] + moved, spare_b = spare[s] - moved;
    install(r, splice(p, b, y, a, x, columns + draft), spare_b);
    install(s, splice(p, a, x, b, y, columns + draft), spare_a);
  }

  // Turns round the stops between two places, if they all stay in time.
  DEVICE bool reverse(int r, int from, int to) {
    if (to - from < 2) return false;
    const Route old = route(r), out = {columns + draft, width, old.size};
    auto stop = [&](int k) { return old.next()[k < from || k >= to ? k : from + to - 1 - k]; };
    int fits = 0;
    solo([&] { fits = out.drive(p, stop); });
    share(fits);
    if (!fits) return false;
    for (int k = from; k <= to; k++) totals.length += out.arc()[k] - old.arc()[k];
    install(r, out, spare[r]);
    return true;
  }

  // Takes any row of stops. Lists as absent those so marked, and those that do not fit.
  DEVICE void read(const int* tour, const u8* marks, int* absent, int& count) {
    solo([&] {
      int j = 0;
      auto more = [&] { return j < p.nodes - 1; };
      for (int r = 0; r < slots; r++) {
        while (more() && marks[j] == ABSENT) absent[count++] = tour[j++];
        const int first = j;
        while (more() && (j == first || !marks[j])) j++;
        Route filled = route(r);
        const int load = filled.fill(p, tour + first, j - first, longest, absent, count);
        resize(r, filled.size, p.capacity - load);
        for (int k = 0; k <= filled.size; k++) totals.length += filled.arc()[k];
        totals.routes += filled.size > 0;
      }
      while (more()) absent[count++] = tour[j++];
    });
    share(count), share(totals.length), share(totals.routes);
    strided(p.stride, [&](int c) { position[c] = -1; });
    for (int r = 0; r < slots; r++) locate(r);
    accepted = totals;
  }

  DEVICE void write(const Row& row, const int* absent, int count) const {
    const int most = write_routes(row), j = p.nodes - 1 - count;
    strided(count, [&](int k) { row.tour[j + k] = absent[k], row.marks[j + k] = ABSENT; });
    solo([&] { row.outcome = {count, totals.routes, totals.length, most}; });
  }
};
