// A fleet's plan under local search. Every edit writes a route's stops anew, and then drives them
// under all rules, so no edit knows of any rule. trips.cuh and ../itinerary/plan.cuh complete it.
#pragma once
#include "../../evaluation/rules/absence.cuh"
#include "../../evaluation/rules/loads.cuh"
#include "../slots.cuh"

constexpr int MOST_OFFERS = 32;  // see ../itinerary/offers.cuh

struct FleetTotals {
  i64 cost;  // of the routes, and of the prizes given up
  i64 shortfall, burden;
  int routes, absent, wanted;  // the last two are customers
};

// `Plan` has settle(), which fills in the summary and the columns of a route whose stops are
// written.
template <class Plan>
struct FleetPlan : Slots {
  const Fleet<int>& f;
  const Problem p;  // for its nodes, and for which customers are near each other
  const int problem, head;
  const Absence absence;
  int* idle;          // by kind, its vehicles that have no route
  int second_draft;   // for an edit of two routes
  int next_kind = 0;  // of a route that cutting another in two would make
  FleetTotals totals = {}, &accepted;

  template <class Scratch>
  DEVICE FleetPlan(const Scratch& memory, int problem_)
      : Slots(memory, memory.columns + memory.head, 0),
        f(memory.a.fleet),
        p(problem_of(memory.a.s, problem_)),
        problem(problem_),
        head(memory.head),
        absence(f, problem),
        idle(memory.idle),
        second_draft(draft + memory.route_words),
        accepted(*reinterpret_cast<FleetTotals*>(memory.accepted)) {
    strided(f.kinds, [&](int k) { idle[k] = f.counts[problem * f.kinds + k]; });
  }

  DEVICE bool timed() const { return f.timed; }
  DEVICE Places at(int where, int count) const { return {columns + where, width, count, head}; }
  DEVICE Places route(int r) const { return at(offset[r], size[r]); }
  DEVICE Kind<int> kind(int number) const { return {f, problem, number}; }
  DEVICE int kind_of(int r) const { return route(r).summary().kind; }

  // Counts a customer as left out, or with -1 no longer.
  DEVICE void leave_out(int c, int times) {
    totals.cost += times * i64(absence.prize(c));
    totals.shortfall += times * i64(absence.weight(c));
    totals.absent += times, totals.wanted += times * absence.wanted(c);
  }

  // Writes stop(0), stop(1), ... as a route at that offset. False if it breaks a rule.
  template <class Stop>
  DEVICE bool write(int where, int number, int count, Stop stop) const {
    if (!count || count > longest) return !count;
    const Places out = at(where, count);
    strided(count, [&](int k) { out.next()[k] = stop(k); });
    int kept = 0;
    solo([&] { kept = static_cast<const Plan*>(this)->settle(number, out); });
    share(kept);
    return kept;
  }

  // Puts the draft, which has so many stops, into slot r.
  DEVICE void install(int r, int count) {
    const Places old = route(r), written = at(draft, count);
    int load_left = 0;
    if (old.size)
      totals.cost -= old.summary().cost, totals.burden -= old.summary().burden, totals.routes--;
    if (count) {
      totals.cost += written.summary().cost, totals.burden += written.summary().burden;
      totals.routes++;
      load_left = kind(written.summary().kind).limits[CAPACITIES] - written.loads()[DELIVERED];
    }
    solo([&] { hand_over(old, written); });
    replace(r, count, load_left);
  }

  // Frees one route's vehicle and takes another's. Serial.
  DEVICE void hand_over(const Places& from, const Places& to) const {
    if (from.size) idle[from.summary().kind]++;
    if (to.size) idle[to.summary().kind]--;
  }

  template <class Stop>
  DEVICE bool edit(int r, int number, int count, Stop stop) {
    if (!write(draft, number, count, stop)) return false;
    install(r, count);
    return true;
  }

  template <bool ZEROS = false>
  DEVICE void accept(const int* absent, int count) {
    keep_edits<ZEROS>(absent, count);
    solo([&] { accepted = totals; });
  }

  DEVICE void undo() {
    solo([&] {
      for (int k = 0; k < edits; k++) hand_over(route(old_slot[k]), at(old_offset[k], old_size[k]));
    });
    undo_edits(), totals = accepted;
  }

  // Slot r gets its own stops before place x and those of slot s after place y, and the other way
  // round, if both keep the rules. Each keeps its vehicle.
  DEVICE bool swap_tails(int r, int x, int s, int y) {
    if (!size[r] || (!size[s] && idle[next_kind] < 1)) return false;
    const int *a = stops(r), *b = stops(s), sizes[] = {x + size[s] - y, y + size[r] - x};
    const int kinds[] = {kind_of(r), size[s] ? kind_of(s) : next_kind};
    for (int side = 0; side < 2; side++, exchange(a, b), exchange(x, y))
      if (!write(side ? second_draft : draft, side ? kinds[1] : kinds[0],
                 side ? sizes[1] : sizes[0], [&](int k) { return k < x ? a[k] : b[k - x + y]; }))
        return false;
    install(r, sizes[0]), exchange(draft, second_draft), install(s, sizes[1]);
    return true;
  }

  // Turns round the stops between two places, if that keeps the rules.
  DEVICE bool reverse(int r, int from, int to) {
    const int* old = stops(r);
    auto stop = [&](int k) { return old[k < from || k >= to ? k : from + to - 1 - k]; };
    return to - from > 1 && edit(r, kind_of(r), size[r], stop);
  }

  // Takes any row, with read_route() for each route that has a vehicle.
  DEVICE void read(const Row& row) {
    Plan& plan = *static_cast<Plan*>(this);
    strided(p.stride, [&](int c) { position[c] = -1; });
    for (int first = 0, end, r = 0; first < p.nodes - 1 && r < slots; first = end) {
      end = row.end_of(first, p.nodes - 1);
      const int *given = row.tour + first, number = row.kinds[*given];
      if (row.marks[first] == ABSENT || idle[number] < 1) continue;
      if (const int count = plan.read_route(row, given, end - first, number)) install(r++, count);
    }
    plan.accept(nullptr, 0);
    for (int c = 1; c < p.nodes; c++)
      if (position[c] < 0 && plan.leads(c)) plan.leave_out(c, 1);
    solo([&] { accepted = totals; });
  }

  // Completes a row that has the routes' stops, of which the longest has `most`.
  DEVICE void write_rest(const Row& row, int most) const {
    strided(slots, [&](int r) {
      if (size[r])
        row.kinds[*stops(r)] = kind_of(r), row.costs[*stops(r)] = route(r).summary().cost;
    });
    solo([&] {
      for (int c = 1, j = p.nodes - 1 - totals.absent; j < p.nodes - 1; c++)
        if (position[c] < 0) row.tour[j] = c, row.marks[j++] = ABSENT;
      row.outcome = {totals.shortfall, totals.routes, totals.cost, most};
    });
  }
};
