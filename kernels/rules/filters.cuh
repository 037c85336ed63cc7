// Fills every rule's columns of a route, and applies every rule's filter to an insertion.
//
// Where a preset's filters are not exact, they may let an infeasible insertion pass or promise too
// low a cost. The search then confirms the best candidates with the forward steps.
#pragma once
#include "evaluate.cuh"
#include "handover.cuh"

// Evaluates a route whose stops are written, and fills in its summary. With `with_columns` it also
// fills the columns, so that the route can be scanned. False if it breaks a rule. Serial.
template <class Rules>
DEVICE bool evaluate_and_fill(const ProblemView<Rules>& p, const Route& route,
                              const Workspace<int>& memory, bool trusted, bool with_columns) {
  with_columns |= Handover<Rules>::applies(p);
  auto record = [&](const RouteState<Rules, int>& state, const Leg<int>& leg) {
    if (!with_columns) return;
    const int position = leg.position;
    const Clock<int>& clock = state.breaks.clocks[0];
    route.column(DISTANCE)[position] = leg.distance;
    if (Costs<Rules>::have_tolls(p)) route.column(TOLL)[position] = leg.toll;
    if (p.timed())
      TimeWindows<Rules>::record(route, leg, clock.time, state.stats.busy - state.rests.rested);
    if (Breaks<Rules>::count(p)) state.breaks.record(p, route, position);
    if (Rules::EXACT_FILTERS && Duration<Rules>::matters(p))
      Duration<Rules>::record(route, position, clock);
    if (Setups<Rules>::exist(p)) Setups<Rules>::record(p, route, leg);
    if (Shipments<Rules>::exist(p)) state.shipments.record(route, position);
    if (leg.to == DEPOT) state.loads.record_totals(p, route);
  };
  RouteEvaluator<Rules, int> evaluator{p, route.next(), route.size, memory, trusted};
  if (evaluator.evaluate(record) != FEASIBLE) return false;
  route.summary() = {evaluator.stats, i64(Costs<Rules>::of_route(p, evaluator.stats)),
                     p.type_index};
  if (!with_columns) return true;

  route.next()[route.size] = DEPOT;
  for (int dimension = 0; Loads<Rules>::need_columns(p) && dimension < p.dimensions(); dimension++)
    Loads<Rules>::find_peaks(p, route, dimension);
  if (!p.timed()) return true;
  if (Lateness<Rules>::has_price(p)) Lateness<Rules>::find_free_arrivals(p, route);
  if (RideTimes<Rules>::are_limited(p)) RideTimes<Rules>::find_slack(p, route);
  const int latest_loading =
      Breaks<Rules>::count(p)
          ? Breaks<Rules>::find_deadlines(p, route, reinterpret_cast<int*>(memory.clocks))
          : TimeWindows<Rules>::find_deadlines(p, route);
  if (ReleaseTimes<Rules>::exist(p)) ReleaseTimes<Rules>::find_loadings(p, route, latest_loading);
  if (Rules::EXACT_FILTERS && Duration<Rules>::matters(p))
    Duration<Rules>::find_earliest_ends(p, route);
  return !Handover<Rules>::applies(p) || Handover<Rules>{p, route}.succeeds();
}

// The filters, from the cheapest to the dearest. Those with `fits` narrow it down.
template <class Rules>
struct Filters {
  using Problem = ProblemView<Rules>;

  // Whether p's type of vehicle could take the customer somewhere on the route.
  static DEVICE bool route_admits(const Problem& p, const Route& route, int customer) {
    const int added = Shipments<Rules>::partner(p, customer) ? 2 : 1;
    if (!Access<Rules>::allows(p, customer)) return false;
    if (!MaxStops<Rules>::allows(p, route.stats().customers + added)) return false;
    if (Reloads<Rules>::exist(p) || Loads<Rules>::is_shipped(p, customer)) return true;
    return Loads<Rules>::could_carry(p, route, customer);
  }

  // The positions that the order of the stops and the customer's release leave open.
  static DEVICE Mask open_positions(const Problem& p, const Route& route, int customer, int first) {
    const Ints positions = lane() + first;
    Mask fits = le(positions, splat(route.size));
    if (DrivenStops<Rules>::count(p)) fits = both(fits, DrivenStops<Rules>::filter(p, positions));
    if (ReleaseTimes<Rules>::exist(p))
      fits = both(fits, ReleaseTimes<Rules>::filter(p, route, customer, first));
    if (Rules::EXACT_FILTERS && !Rules::PLAIN && Backhauls<Rules>::apply(p))
      fits = both(fits, Backhauls<Rules>::filter(p, route, customer, positions));
    return fits;
  }

  static DEVICE Mask with_room(const Problem& p, const Route& route, int customer, int first,
                               Mask fits) {
    if (Rules::PLAIN || !Loads<Rules>::need_columns(p)) return fits;
    return Loads<Rules>::filter(p, route, customer, first, fits);
  }

  // `work` runs from the arrival at the inserted stops to the departure, without waiting.
  static DEVICE Mask on_time(const Problem& p, const Route& route, const Insertion& insertion,
                             Ints work, Mask fits) {
    if (!p.timed()) return fits;
    const Mask on_time = TimeWindows<Rules>::leaves_rest_on_time(route, insertion);
    // A plain route has no deadline beyond its last position, so this test alone is enough.
    if constexpr (Rules::PLAIN) return on_time;
    fits = both(fits, on_time);
    if (Breaks<Rules>::count(p)) fits = both(fits, Breaks<Rules>::filter(route, insertion, work));
    if (RideTimes<Rules>::are_limited(p))
      fits = both(fits, RideTimes<Rules>::filter(route, insertion, work));
    return fits;
  }

  // Adds to `costs` the least that the insertion costs in lateness. See Lateness::extra_cost.
  static DEVICE Ints with_lateness(const Problem& p, const Route& route, const Insertion& insertion,
                                   int customer, Ints work, Ints costs) {
    if (!Lateness<Rules>::has_price(p)) return costs;
    return shifted(costs, Lateness<Rules>::extra_cost(p, route, insertion, customer, work));
  }

  // Applies the limits on the route as a whole, and returns what the insertion adds to the cost.
  // `service` is the part of the added work that is done at customers.
  static DEVICE Ints extra_cost(const Problem& p, const Route& route, const Insertion& insertion,
                                Ints service, Mask& fits) {
    const Detour& added = insertion.added;
    if constexpr (Rules::PLAIN) return added.distance;
    if (MaxDistance<Rules>::applies(p))
      fits = both(fits, MaxDistance<Rules>::filter(p, route, added));
    if (MaxDriving<Rules>::applies(p))
      fits = both(fits, MaxDriving<Rules>::filter(p, route, added));
    const Ints cost = Costs<Rules>::of_detour(p, added, service);
    if (!Duration<Rules>::matters(p)) return cost;
    const Ints durations = Duration<Rules>::after(p, route, insertion);
    fits = both(fits, Duration<Rules>::filter(p, durations));
    return shifted(cost, Costs<Rules>::of_longer_duration(p, route.stats().duration, durations));
  }
};
