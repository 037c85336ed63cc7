// A fleet's plan of itineraries. A shipment goes by its pickup, and a reload is a 0 among the
// stops.
#pragma once
#include "../../lanes/random.cuh"
#include "../fleet/plan.cuh"
#include "handover.cuh"

// Chances in a hundred that a ruin...
constexpr int MOVE_RELOADS = 25;  // adds a reload to a route, or takes one away;
constexpr int TRADE_TRIPS = 10;   // trades two routes' tails where they reload.

// Calls body(fleet, memory) with a copy of the fleet, which no store can change. The most usual
// problems get code of their own, without the rules that they lack and with a clock in a register.
// A GPU has no registers to spare for either.
template <class Body>
DEVICE auto with_rules(const Fleet<int>& fleet, int* memory, Body body) {
#ifdef __CUDACC__
  return body(fleet, memory);
#else
  Fleet<int> f = fleet;
  if (f.windows > 1 || f.dimensions > 1 || f.breaks || f.setups || f.backhauls || f.durations)
    return body(f, memory);
  int own[4];
  f.windows = f.dimensions = 1, f.breaks = f.setups = f.backhauls = f.durations = f.handover = 0;
  return body(f, own);
#endif
}

// How far a route is taken: only as far as its cost, or until it is ready for a scan. A foreign
// one is also checked for shipments that are torn apart, which no edit does.
enum Depth { TRIAL, EDIT, FOREIGN };

// As settle_trip() in ../fleet/trips.cuh. Serial.
APART bool settle_itinerary(const Fleet<int>& fleet, int problem, int number, const Places places,
                            int* clocks, Depth depth) {
  return with_rules(fleet, clocks, [&](const Fleet<int>& f, int* memory) {
    const Course<int> course(f, problem, number);
    const Notes route{places, course};
    Itinerary<int> itinerary{course, route.next(), route.size, memory, depth != FOREIGN};
    const bool noted = depth != TRIAL || f.handover;
    if (itinerary.judge([&](const Setting<int>& leg) {
          if (noted) route.note(leg);
        }) != SOUND)
      return false;
    if (f.handover && !Handover{route, course}.succeeds()) return false;
    const Tally<int>& tally = route.tally() = itinerary.tally;
    route.summary() = {tally.sums[LENGTHS], i64(tally.cost(course)), number, tally.duration};
    if (depth == TRIAL) return true;
    route.next()[route.size] = 0;
    for (int d = 0; d < f.dimensions; d++) route.find_peaks(d);
    route.find_deadlines(memory);
    return true;
  });
}

struct ItineraryPlan : FleetPlan<ItineraryPlan> {
  static constexpr int LONGEST_STRING = 8;
  int *clocks, *list;  // the second has room for a route, and is followed by seven more such
  int* offers;
  const int* partners;
  Depth depth = EDIT;

  template <class Scratch>
  DEVICE ItineraryPlan(const Scratch& memory, int problem_)
      : FleetPlan(memory, problem_),
        clocks(memory.clocks),
        list(memory.spares),
        offers(memory.offers),
        partners(course(0).detail(PARTNER)) {
    // Lanes past the end of a route then find only what another route left there.
    strided((2 * slots + 2) * memory.route_words, [&](int k) { memory.columns[k] = 0; });
    strided(8 * width, [&](int k) { list[k] = 0; });
  }

  DEVICE Course<int> course(int number) const { return {f, problem, number}; }
  DEVICE bool settle(int number, const Places& route) const {
    return settle_itinerary(f, problem, number, route, clocks, depth);
  }

  DEVICE bool leads(int c) const { return partners[c] >= 0; }
  DEVICE int driven(int r) const { return size[r] ? kind(kind_of(r)).limits[DRIVEN] : 0; }

  // A guess, which allows for other rates and other ends.
  DEVICE i64 cost_with(const Kind<int>& kind, const Places& route) const {
    const Course<int> other = course(kind.number), own = course(route.summary().kind);
    const int first = route.next()[0], last = route.next()[route.size - 1];
    Tally<int> tally = Notes{route, own}.tally();
    UNROLL
    for (int m = 0; m < MEASURES; m++)
      tally.sums[m] += other.leg(m, END, first) + other.leg(m, last, END) - own.leg(m, END, first) -
                       own.leg(m, last, END);
    return i64(tally.cost(other));
  }

  DEVICE void leave_out(int c, int times) {
    FleetPlan::leave_out(c, times);
    totals.absent += times * (partners[c] > 0);
  }

  DEVICE void accept(const int* absent, int count) {
    FleetPlan::accept<true>(absent, count);
    strided(count, [&](int k) {
      if (partners[absent[k]]) position[partners[absent[k]]] = -1;
    });
  }

  DEVICE bool write_list(int number, int count) const {
    return write(draft, number, count, [&](int k) { return list[k]; });
  }

  // Lists the stops but for those between two places, their partners, and reloads that are then
  // idle. Returns how many there are. `gap` gets the place of the cut, and `gone` those that lead.
  DEVICE int list_without(const int* old, int had, int from, int to, int& gap, int* gone,
                          int& count) const {
    int size_ = 0;
    solo([&] {
      for (int k = 0; k < had; k++) {
        const int c = old[k], partner = greater(partners[c], -partners[c]);
        bool goes = k >= from && k < to;
        for (int j = from; partner && j < to; j++) goes |= old[j] == partner;
        if (k == from) gap = size_;
        if (c ? !goes : size_ && list[size_ - 1])
          list[size_++] = c;
        else if (c && leads(c))
          gone[count++] = c;
      }
      size_ -= size_ && !list[size_ - 1];
    });
    share(size_), share(gap), share(count);
    gap = lesser(gap, size_);
    return size_;
  }

  // As in ../fleet/trips.cuh. What was driven stays, and so does everything if that is not sound.
  APART int cut(int r, int from, int to, int* gone, int& count) {
    const int had = size[r], first = driven(r);
    for (from = greater(from, first); from < to; to < had ? to++ : from--) {
      int gap = 0, more = count;
      const int left = list_without(stops(r), had, from, to, gap, gone, more);
      if (write_list(kind_of(r), left)) {
        install(r, left), count = more;
        return gap;
      }
      if (from == first && to == had) break;
    }
    return from;
  }

  // No shipment may be under way where two routes trade tails.
  APART bool swap_tails(int r, int x, int s, int y) {
    const bool open =
        (size[r] && route(r).column(OPEN)[x]) || (size[s] && route(s).column(OPEN)[y]);
    return !open && x >= driven(r) && y >= driven(s) && FleetPlan::swap_tails(r, x, s, y);
  }

  DEVICE bool reverse(int r, int from, int to) {
    for (int k = from; f.shipments && k < to; k++)
      if (route(r).column(OPEN)[k + 1] < route(r).column(OPEN)[k]) return false;
    return from >= driven(r) && FleetPlan::reverse(r, from, to);
  }

  // Adds a reload at that place, or removes the one after it, unless the route would then cost
  // more than `bound`.
  DEVICE bool toggle_reload(int r, int place, i64 bound) {
    if (place < greater(1, driven(r)) || place >= size[r]) return false;
    const int *old = stops(r), step = old[place] ? 1 : -1;
    auto stop = [&](int k) {
      return k < place ? old[k] : k == place && step > 0 ? 0 : old[k - step];
    };
    const int count = size[r] + step;
    if (!write(draft, kind_of(r), count, stop) || at(draft, count).summary().cost > bound)
      return false;
    install(r, count);
    return true;
  }

  // A place before a reload or the end, drawn at random.
  DEVICE int some_reload(Stream& random, int r) const {
    int place = random.below(size[r] + 1);
    while (place < size[r] && stops(r)[place]) place++;
    return place;
  }

  APART void shake(Stream& random) {
    if (!f.reloads || !edits) return;
    const int r = old_slot[random.below(edits)], s = old_slot[random.below(edits)];
    if (random.chance(MOVE_RELOADS))
      toggle_reload(r, random.chance(50) ? some_reload(random, r) : random.below(size[r] + 1),
                    NEVER);
    if (r != s && size[s] && random.chance(TRADE_TRIPS)) {
      const int x = some_reload(random, r), y = some_reload(random, s);
      swap_tails(r, x, s, y);
    }
  }

  // Removes the reloads that the edited routes can do without.
  APART void tidy() {
    for (int e = 0; f.reloads && e < edits; e++)
      for (int r = old_slot[e], k = 1; k < size[r]; k++)
        if (!stops(r)[k] && could_merge(r, k)) toggle_reload(r, k, route(r).summary().cost);
  }

  // Whether the deliveries after the reload at that place would fit on board before it.
  DEVICE bool could_merge(int r, int place) const {
    const Course<int> own = course(kind_of(r));
    const Notes notes{route(r), own};
    for (int d = 0; d < f.dimensions && !f.shipments; d++)
      if (notes.load_column(d, PEAK_BEFORE)[place] + notes.load_column(d, ON_BOARD)[place + 1] >
          own.limits[CAPACITIES + d])
        return false;
    return true;
  }

  // In a row, the `kinds` of a route's later stops tell whether a reload comes before them.
  APART int read_route(const Row& row, const int* given, int customers, int number) {
    int *whole = list + width, had = 0, gap = 0;
    solo([&] {
      for (int k = 0; k < customers && had < longest; k++) {
        if (k && f.reloads && row.kinds[given[k]]) whole[had++] = 0;
        if (had < longest) whole[had++] = given[k];
      }
    });
    share(had);
    for (int from = had;; from--) {
      int gone = 0;
      const int left = list_without(whole, had, from, had, gap, whole + width, gone);
      depth = FOREIGN;
      const bool sound = write_list(number, left);
      depth = EDIT;
      if (sound) return left;
    }
  }

  DEVICE void write_row(const Row& row) const {
    int most = 0;
    solo([&] {
      for (int r = 0, j = 0; r < slots; r++) {
        const int *own = stops(r), first = j;
        for (int k = 0; k < size[r]; k++) {
          if (!own[k]) continue;
          row.tour[j] = own[k], row.marks[j++] = k ? 0 : FIRST;
          row.kinds[own[k]] = k && !own[k - 1];
        }
        most = greater(most, j - first);
      }
    });
    share(most);
    write_rest(row, most);
  }
};
