// A plan under search: its routes, its unassigned customers and its totals.
//
// A move makes edits (edits.cuh), and then the plan either accepts them all or undoes them all.
#pragma once
#include "packing.cuh"

// Evaluates a route whose stops are written. It is out of line to keep the kernel small, and it
// takes no Plan, so that the chain's state can stay in registers. The pointers are restricted, or
// each store to a column would make the compiler load the problem's numbers again. Serial.
template <class Rules>
APART bool settle_route(const ProblemData<int>& data, int problem, int type,
                        int* __restrict__ columns, int width, int size,
                        Load<int>* __restrict__ loads, Clock<int>* __restrict__ clocks,
                        TimedStop<int>* __restrict__ timed_stops,
                        BreakChoice<int>* __restrict__ break_choices, bool trusted,
                        bool with_columns) {
  const Route route = {columns, width, size};
  const Workspace<int> memory = {loads, clocks, timed_stops, break_choices};
  const ProblemView<Rules> p(data, problem, type);
  if (!evaluate_and_fill(p, route, memory, trusted, with_columns)) return false;
  if (with_columns) route.summary().spare_room = spare_room(p, route);
  return true;
}

// How a route is evaluated when it is written.
enum class Writing {
  TRIAL,    // Only for its cost. It cannot be installed.
  EDIT,     // It is a feasible route with some change that keeps shipments in order.
  FOREIGN,  // It may be anything.
};

template <class Rules>
struct Plan : Slots {
  const ProblemView<Rules> p;  // As the first type of vehicle sees it.
  Totals totals = {};
  Totals accepted = {};

  // The customers that no route serves, with a shipment listed by its pickup alone. A move may try
  // the last `retried` of them again.
  int* unassigned;
  int unassigned_count = 0;
  int retried = 0;
  // The customers that a move is to insert, and afterwards those that it could not.
  int* removed;
  int removed_count = 0;

  const i64 per_load;  // Plain presets use it; see packing.cuh.

  // Other presets use the rest.
  int* idle;  // By type, the vehicles that have no route.
  // The type that a new route gets where no cost decides it. Each move draws it anew.
  int next_type = 0;
  int second_draft;  // For an edit of two routes, and for trials.
  int* stop_list;    // It has room for the stops of two routes.
  Workspace<int> workspace;

  DEVICE Plan(const ChainScratch<Rules>& memory, i64 problem)
      : Slots(memory, ProblemView<Rules>(memory.a.data, problem).capacity),
        p(memory.a.data, problem),
        unassigned(memory.unassigned),
        removed(memory.removed),
        per_load((1LL << 40) / greater(1, p.capacity)),
        idle(memory.idle),
        second_draft(draft + memory.route_words),
        stop_list(memory.stop_lists),
        workspace{memory.loads, memory.clocks, memory.timed_stops, memory.break_choices} {
    if (p.timed()) {
      strided(p.stride, [&](int node) {
        earliest()[node] = p.ready[node];
        latest()[node] =
            Lateness<Rules>::has_price(p) ? Lateness<Rules>::due(p, node) : p.due[node];
      });
    }
    if constexpr (!Rules::PLAIN) {
      strided(p.types(),
              [&](int type) { idle[type] = p.data.vehicle_counts[p.type_row() + type]; });
      // Lanes past the end of a route then find only what some other route left there, which is
      // safe to compute with.
      strided(memory.all_route_words, [&](int k) { memory.routes[k] = 0; });
      strided(memory.shipment_words, [&](int k) { memory.shipment_columns[k] = 0; });
    }
  }

  DEVICE int type_of(int slot) const { return Rules::PLAIN ? 0 : route(slot).summary().type; }
  DEVICE i64 cost_of(int slot) const { return route(slot).summary().cost; }
  DEVICE i64 cost_at(int route_offset) const { return route_at(route_offset, 0).summary().cost; }
  // A trial leaves the draft alone, which may hold the best route so far.
  DEVICE int draft_for(Writing writing) const {
    return writing == Writing::TRIAL ? second_draft : draft;
  }
  DEVICE int partner(int customer) const { return Shipments<Rules>::partner(p, customer); }

  // The stops at the beginning of a route that must stay where they are.
  DEVICE int driven_stops(int slot) const {
    if (!Rules::DRIVEN_STOPS || !size[slot]) return 0;
    return DrivenStops<Rules>::count(p.for_type(type_of(slot)));
  }

  // ---- Where and when each customer is served

  // By customer, the earliest that its vehicle can set out for it, and the latest that its service
  // can start. For a customer that no route has served yet, they are its window.
  DEVICE int* earliest() const { return location + p.stride; }
  DEVICE int* latest() const { return location + 2 * p.stride; }

  DEVICE void locate_stops(int slot) {
    const Route own = route(slot);
    strided(own.size, [&](int index) {
      const int stop = own.next()[index];
      if (Rules::RELOADS && stop == RELOAD) return;
      location[stop] = slot << 16 | index;
      if (!p.timed()) return;
      earliest()[stop] = own.column(DEPART)[index];
      latest()[stop] = own.column(DEADLINE)[index];
      if (Lateness<Rules>::has_price(p))
        latest()[stop] = lesser(latest()[stop], own.column(FREE_UNTIL)[index]);
    });
  }

  // ---- Customers that are out of their routes

  DEVICE void add_removed(int customer) {
    if (leader()) removed[removed_count] = customer;
    removed_count++;
  }

  // Counts a customer as unassigned in the totals, or with -1 no longer.
  DEVICE void count_unassigned(int customer, int times) {
    totals.cost += times * i64(OptionalStops<Rules>::prize(p, customer));
    totals.missing_weight += times * i64(OptionalStops<Rules>::weight(p, customer));
    totals.wanted += times * OptionalStops<Rules>::is_wanted(p, customer);
  }

  // Lets the move insert unassigned[index], which must not be among those retried already.
  DEVICE void retry(int index) {
    const int customer = unassigned[index];
    const int last = unassigned_count - ++retried;
    solo([&] { exchange(unassigned[index], unassigned[last]); });
    add_removed(customer);
    count_unassigned(customer, -1);
  }

  DEVICE void retry_all() {
    strided(unassigned_count, [&](int k) { removed[k] = unassigned[k]; });
    for (int k = 0; k < unassigned_count; k++) count_unassigned(unassigned[k], -1);
    removed_count = retried = unassigned_count;
  }

  // ---- Writing and installing routes

  // Plain presets write a route with vector_edits.cuh, and keep the cost up themselves.
  DEVICE void install_plain(int slot, const Route& written, int spare_capacity) {
    totals.spare_room += spare_room(spare_capacity, per_load) - spare_room(spare[slot], per_load);
    totals.routes += (written.size > 0) - (size[slot] > 0);
    swap_in_draft(slot, written.size, spare_capacity);
  }

  // Other presets write stop(0), stop(1) and so on at an offset, and evaluate them for a type of
  // vehicle. False if the route is infeasible or too long.
  template <class Stop>
  DEVICE bool write(int route_offset, int type, int count, Stop stop,
                    Writing writing = Writing::EDIT) const {
    if (count == 0) return true;
    if (count > longest) return false;
    const Route out = route_at(route_offset, count);
    strided(count, [&](int index) { out.next()[index] = stop(index); });
    int feasible = 0;
    solo([&] {
      if (Rules::EXACT_FILTERS && p.has_common_rules())
        feasible = settle<WithCommonRules<Rules>>(out, type, writing);
      else if (Rules::BREAKS && p.for_type(type).has_lunch_alone())
        feasible = settle<WithLunchAlone<Rules>>(out, type, writing);
      else if (Rules::BREAKS && p.has_breaks_alone())
        feasible = settle<WithBreaksAlone<Rules>>(out, type, writing);
      else if (Rules::DIMENSIONS && p.has_one_load())
        feasible = settle<WithOneLoad<Rules>>(out, type, writing);
      else
        feasible = settle<Rules>(out, type, writing);
    });
    share(feasible);
    return feasible;
  }

  // Puts the draft, which has so many stops, into a slot.
  DEVICE void install(int slot, int count) {
    const Route old = route(slot);
    const Route written = route_at(draft, count);
    int spare_capacity = 0;
    if (old.size) count_route(old, -1);
    if (count) {
      count_route(written, 1);
      spare_capacity = Loads<Rules>::spare_capacity(p.for_type(written.summary().type), written);
    }
    solo([&] { change_vehicle(old, written); });
    swap_in_draft(slot, count, spare_capacity);
  }

  template <class Stop>
  DEVICE bool rewrite(int slot, int type, int count, Stop stop) {
    if (!write(draft, type, count, stop)) return false;
    install(slot, count);
    return true;
  }

  // ---- The end of a move

  // Keeps the edits. The removed customers become unassigned, and must be counted as such.
  DEVICE void accept() {
    for (int edit = 0; edit < edits; edit++) locate_stops(log[edit].slot);
    keep_edits();
    unassigned_count -= retried;
    strided(removed_count, [&](int k) {
      const int customer = removed[k];
      unassigned[unassigned_count + k] = customer;
      location[customer] = -1;
      if (partner(customer)) location[partner(customer)] = -1;
    });
    unassigned_count += removed_count;
    removed_count = retried = 0;
    accepted = totals;
  }

  DEVICE void undo() {
    if constexpr (!Rules::PLAIN) {
      solo([&] {
        for (int edit = 0; edit < edits; edit++)
          change_vehicle(route(log[edit].slot), route_at(log[edit].offset, log[edit].size));
      });
    }
    undo_edits();
    removed_count = retried = 0;
    totals = accepted;
  }

 private:
  template <class Preset>
  DEVICE bool settle(const Route& written, int type, Writing writing) const {
    return settle_route<Preset>(p.data, p.problem, type, written.columns, width, written.size,
                                workspace.loads, workspace.clocks,
                                Rules::TIMETABLES ? workspace.timed_stops : nullptr,
                                Rules::TIMETABLES ? workspace.break_choices : nullptr,
                                writing != Writing::FOREIGN, writing != Writing::TRIAL);
  }

  DEVICE void count_route(const Route& counted, int times) {
    totals.cost += times * counted.summary().cost;
    totals.spare_room += times * (counted.summary().spare_room - ALL_SPARE);
    totals.routes += times;
  }

  // Frees one route's vehicle and takes another's. Serial.
  DEVICE void change_vehicle(const Route& from, const Route& to) const {
    if (from.size) idle[from.summary().type]++;
    if (to.size) idle[to.summary().type]--;
  }
};
