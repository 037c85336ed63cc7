// The cheapest insertion of one customer into the routes of a plan.
//
// Nearly all insertions go into the routes that the move has edited, so those are always scanned.
// For any other route the chain caches the least extra cost that it last asked of the customer, and
// scans it again only if that cost would win.
#pragma once
#include "edits.cuh"
#include "new_trip_scan.cuh"
#include "shipment_scan.cuh"

template <class Rules>
struct Scanner {
  // These are copies. With a reference to the plan, the compiler would keep the chain out of
  // registers.
  const Slots plan;
  const ProblemView<Rules> p;
  const int* idle;
  int* cached_costs;  // By customer and slot.
  int* shipment_notes;
  Candidate* candidates;
  int* lane_values;

  DEVICE Scanner(const Plan<Rules>& of_plan, const ChainScratch<Rules>& memory)
      : plan(of_plan),
        p(of_plan.p),
        idle(of_plan.idle),
        cached_costs(memory.cached_insertion_costs),
        shipment_notes(memory.shipment_columns),
        candidates(memory.candidates),
        lane_values(memory.lane_values) {
    strided(p.nodes * plan.padded_slots, [&](int k) { cached_costs[k] = -INT_TOP; });
  }

  // ---- Which routes are scanned

  DEVICE Mask with_room(int first_slot, int capacity_needed, bool edited) const {
    return both(le(splat(capacity_needed), load(plan.room + first_slot)),
                eq(load(plan.edited + first_slot), splat(int(edited))));
  }

  template <class Scan>
  DEVICE void scan_edited_routes(int capacity_needed, Scan scan) const {
    for (int first = 0; first < plan.slots; first += LANES)
      for (u32 slots = bits_of(with_room(first, capacity_needed, true)); slots; slots &= slots - 1)
        scan(first + lowest_bit(slots));
  }

  // Scans those whose cached cost is below `bound`. scan(slot) returns the new cost to cache.
  template <class Scan>
  DEVICE void scan_other_routes(int customer, int capacity_needed, int bound, Scan scan) const {
    int* cached = cached_costs + customer * plan.padded_slots;
    for (int first = 0; first < plan.slots; first += LANES) {
      const Mask tempting =
          both(with_room(first, capacity_needed, false), le(load(cached + first), splat(bound)));
      for (u32 slots = bits_of(tempting); slots; slots &= slots - 1) {
        const int slot = first + lowest_bit(slots);
        const int least = scan(slot);
        put(cached[slot], least);
      }
    }
  }

  // ---- Plain presets, where the filters are exact and the lanes keep the best position

  // Finds only an extra cost below `bound`. With `everywhere` it ignores the cache, and renews it.
  DEVICE Candidate cheapest_plain(int customer, int bound, bool everywhere) const {
    Least found = {};
    with_chunks(p.nodes, [&](auto table) {
      using Table = decltype(table);
      if constexpr (Rules::TRAVEL_MATRIX)
        found = scan_plain<Matrices::TWO, Table>(customer, bound, everywhere);
      else if (p.data.distance.incoming != p.data.distance.outgoing)
        found = scan_plain<Matrices::ONE, Table>(customer, bound, everywhere);
      else
        found = scan_plain<Matrices::ONE_SYMMETRIC, Table>(customer, bound, everywhere);
    });
    if (found.index < 0) return {-1, 0, bound};
    return {found.index >> ID_BITS & ID_MASK, found.index & ID_MASK, found.value};
  }

  // An offer's index is a slot and a position. A bit above those gives ties to the edited routes.
  template <class Scan>
  DEVICE Ints offer_positions(const Scan& scan, int slot, int unedited, ArgMin& best) const {
    return scan.scan(plan.route(slot), [&](int first, Mask fits, Ints costs) {
      best.offer(fits, costs, lane() + (unedited << 2 * ID_BITS | slot << ID_BITS | first));
    });
  }

  template <Matrices MATRICES, class Table>
  OUTLINE Least scan_plain(int customer, int bound, bool everywhere) const {
    const CustomerScan<Rules, MATRICES, Table> customer_scan{p, customer};
    ArgMin best = {splat(bound)};
    scan_edited_routes(p.demand[customer],
                       [&](int slot) { offer_positions(customer_scan, slot, 0, best); });
    const Least in_edited = best.least();
    bool beaten = false;
    scan_other_routes(customer, p.demand[customer], everywhere ? INT_TOP : in_edited.value - 1,
                      [&](int slot) {
                        const int least = reduce_min(offer_positions(customer_scan, slot, 1, best));
                        beaten |= least < in_edited.value;
                        return least;
                      });
    return beaten ? best.least() : in_edited;
  }

  // ---- Other presets, where a list keeps the best candidates

  // Lists up to `wanted` candidates that promise an extra cost below `bound`.
  APART CandidateList list_candidates(int customer, int wanted, int bound, bool everywhere) const {
    CandidateList found{candidates, lane_values, wanted, bound};
    const int needed = Loads<Rules>::capacity_needed(p, customer);
    const bool may_upgrade = Rules::EXACT_FILTERS && p.types() > 1;
    scan_edited_routes(may_upgrade ? 0 : needed,
                       [&](int slot) { scan_route(found, slot, customer, may_upgrade); });
    scan_other_routes(customer, needed, everywhere ? INT_TOP : found.bound - 1,
                      [&](int slot) { return scan_route(found, slot, customer, false); });
    return found;
  }

 private:
  struct Upgrade {
    int type;  // Negative if there is none.
    i64 extra_cost;
  };

  // The cheapest idle type of the route's family that could take the route and the customer.
  DEVICE Upgrade cheapest_upgrade(const Route& route, int customer) const {
    const int family = p.for_type(route.summary().type).type().family;
    Upgrade best = {-1, NEVER};
    for (int type = 0; type < p.types(); type++) {
      if (idle[type] < 1) continue;
      const ProblemView<Rules> other = p.for_type(type);
      if (other.type().family != family || !Filters<Rules>::route_admits(other, route, customer))
        continue;
      if (!Access<Rules>::allows_all(other, route)) continue;
      const i64 extra_cost =
          i64(Costs<Rules>::of_route(other, route.stats())) - route.summary().cost;
      if (extra_cost < best.extra_cost) best = {type, extra_cost};
    }
    return best;
  }

  // Returns the least extra cost, without the surcharge for another vehicle.
  DEVICE int scan_for_one_stop(CandidateList& found, const ProblemView<Rules>& vehicle, int slot,
                               int customer, i64 surcharge) const {
    const CustomerScan<Rules> scan{vehicle, customer};
    if constexpr (Rules::EXACT_FILTERS) {
      // Only the best position is wanted, so the lanes keep it and no branch depends on a cost.
      ArgMin best;
      scan.scan(plan.route(slot),
                [&](int first, Mask fits, Ints costs) { best.offer(fits, costs, lane() + first); });
      const int least = reduce_min(best.value);
      const i64 extra_cost = greater(-i64(MISSING), lesser(least + surcharge, i64(INT_TOP)));
      if (least < INT_TOP && extra_cost < found.bound)
        found.add({slot, best.least().index, int(extra_cost), vehicle.type_index});
      return least;
    } else {
      // These presets never change the vehicle here, so there is no surcharge.
      return reduce_min(scan.scan(plan.route(slot), [&](int first, Mask fits, Ints costs) {
        found.offer(fits, costs, [&](int lane_index, int cost) {
          return Candidate{slot, first + lane_index, cost, vehicle.type_index};
        });
      }));
    }
  }

  // Returns the extra cost to cache for the route. With `may_upgrade`, a route whose vehicle cannot
  // take the customer may get another.
  APART int scan_route(CandidateList& found, int slot, int customer, bool may_upgrade) const {
    const Route route = plan.route(slot);
    Upgrade choice = {route.summary().type, 0};
    if (!Filters<Rules>::route_admits(p.for_type(choice.type), route, customer)) {
      // A route that is only too full may have room later, so it stays worth another look.
      if (!may_upgrade)
        return Access<Rules>::allows(p.for_type(choice.type), customer) ? -INT_TOP : INT_TOP;
      choice = cheapest_upgrade(route, customer);
      if (choice.type < 0) return INT_TOP;
    }
    const ProblemView<Rules> vehicle = p.for_type(choice.type);
    const Candidate base = {slot, 0, 0, choice.type};
    const int partner = Shipments<Rules>::partner(vehicle, customer);
    int least = INT_TOP;
    if constexpr (Rules::SHIPMENTS) {
      if (partner) {
        least =
            ShipmentScan<Rules>{
                vehicle,           route, base, found, shipment_notes, {vehicle, customer},
                {vehicle, partner}}
                .scan();
      }
    }
    if (!partner) least = scan_for_one_stop(found, vehicle, slot, customer, choice.extra_cost);
    if constexpr (Rules::RELOADS) {
      if (Reloads<Rules>::allow_another(vehicle, route.stats()))
        least = lesser(least, NewTripScan<Rules>{vehicle, route, base, found, customer}.scan());
    }
    return least;
  }
};

// Writes a candidate's route as a draft. Returns its true extra cost, or INT_TOP if it is
// infeasible.
template <class Rules>
DEVICE int try_candidate(const Plan<Rules>& plan, int customer, const Candidate& candidate,
                         Writing writing) {
  if (!write_with(plan, customer, candidate, writing)) return INT_TOP;
  const i64 extra_cost = plan.cost_at(plan.draft_for(writing)) - plan.cost_of(candidate.slot);
  // Lateness may cost more than an int holds, and still be better than leaving the stop out.
  const i64 dearest = Rules::LATENESS ? INT_TOP - 1 : INT_TOP;
  return int(greater(-i64(MISSING), lesser(extra_cost, dearest)));
}

// The cheapest candidate whose route the forward steps confirm, which is left as the draft.
template <class Rules>
APART Candidate cheapest_confirmed(const Plan<Rules>& plan, const Scanner<Rules>& scanner,
                                   int customer, int bound, bool everywhere) {
  // The scan's costs are single floats, so the true one may be this much more.
  constexpr int FLOAT_ERROR = 64;
  const Candidate none = {-1, 0, bound};
  if (!scanner.list_candidates(customer, 1, bound, everywhere).count) return none;
  Candidate best = scanner.candidates[0];
  const i64 promised = best.extra_cost;
  best.extra_cost = try_candidate(plan, customer, best, Writing::EDIT);
  const bool feasible = best.extra_cost < INT_TOP;
  if (feasible && (Rules::EXACT_FILTERS || best.extra_cost <= promised + FLOAT_ERROR)) return best;
  if (Rules::EXACT_FILTERS) return none;

  // The best candidate has disappointed, so a second scan lists those that might beat it.
  const Candidate first = best;
  if (best.extra_cost >= bound) best = none;
  const int count =
      scanner.list_candidates(customer, MOST_CANDIDATES, best.extra_cost, false).count;
  for (int k = 0; k < count && scanner.candidates[k].extra_cost < best.extra_cost; k++) {
    Candidate next = scanner.candidates[k];
    if (next.has_place_of(first)) continue;
    next.extra_cost = try_candidate(plan, customer, next, Writing::TRIAL);
    if (next.extra_cost < best.extra_cost) best = next;
  }
  // The draft still holds the first candidate's route, so only another must be written.
  if (best.slot >= 0 && !best.has_place_of(first))
    try_candidate(plan, customer, best, Writing::EDIT);
  return best;
}
