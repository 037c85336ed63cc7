// Evaluates a route under every rule, by taking each rule's forward step on each leg.
#pragma once
#include "access.cuh"
#include "backhauls.cuh"
#include "breaks.cuh"
#include "costs.cuh"
#include "driven_stops.cuh"
#include "driving_breaks.cuh"
#include "max_distance.cuh"
#include "max_driving.cuh"
#include "max_stops.cuh"
#include "release_times.cuh"
#include "reloads.cuh"
#include "setups.cuh"
#include "shipments.cuh"
#include "timetable.cuh"

enum Verdict {
  BROKEN,      // No further stop can make the route feasible.
  UNFINISHED,  // The route may not end here, but a longer one might, since arcs need not be metric.
  FEASIBLE
};

// The memory of an evaluation, for the states whose size depends on the problem.
template <class T>
struct Workspace {
  Load<T>* loads;    // One for each dimension.
  Clock<T>* clocks;  // One for each number of breaks, from none to all.
  // A timetable needs one of these for each stop and end of the route, and one for each break.
  TimedStop<T>* timed_stops = nullptr;
  BreakChoice<T>* break_choices = nullptr;
};

// A vehicle on its way: the state of every rule after some stop.
template <class Rules, class T>
struct RouteState {
  const ProblemView<Rules, T>& p;
  int at = DEPOT;
  RouteStats<T> stats = {};
  Loads<Rules, T> loads;
  Breaks<Rules, T> breaks;
  DrivingBreaks<Rules, T> rests;
  Backhauls<Rules, T> backhauls;
  Shipments<Rules, T> shipments;

  DEVICE RouteState(const ProblemView<Rules, T>& problem, const Workspace<T>& memory, T start)
      : p(problem), loads(p, memory.loads), breaks(p, memory.clocks, start), rests(p) {}

  DEVICE Leg<T> leg_to(int position, int to) const {
    Leg<T> leg = {position, at, to, distance(p, at, to), 0, Costs<Rules, T>::toll(p, at, to), 0};
    if (p.timed()) {
      leg.travel = p.has_straight_lines() ? leg.distance : travel(p, at, to);
      if (to > 0) leg.work = Setups<Rules, T>::work(p, at, to);
    }
    return leg;
  }

  // Each of the following steps returns false if it breaks a rule.

  // Loads the vehicle, at its start or at a reload, for the trip that begins with `stops`.
  DEVICE bool begin_trip(const int* stops, int count, bool is_past = false) {
    if (Breaks<Rules, T>::limit_loads(p)) loads.look_ahead(p, stops, count);
    if (DrivenStops<Rules, T>::is_loaded_for(p, stats.reloads)) loads.count_loaded(p);
    if (!p.timed()) return true;
    if (is_past) return ReleaseTimes<Rules, T>::of_trip(p, stops, count) <= p.type().last_loading;
    const Windows<T> open = TimeWindows<Rules, T>::of_loading(p, at);
    const T opens = greater(open.opening(0), ReleaseTimes<Rules, T>::of_trip(p, stops, count));
    const T work = at == RELOAD ? p.type().reload_time : p.type().loading_time;
    return serve({&opens, open.closings, 0, 1}, work);
  }

  // The leg's customer is stops[leg.position]. See Shipments::visit for `trusted`.
  DEVICE bool visit(const Leg<T>& leg, const int* stops, bool trusted) {
    drive(leg);
    stats.customers++;
    stats.service += leg.work;
    bool feasible = Access<Rules, T>::allows(p, leg.to);
    feasible &= DrivenStops<Rules, T>::allow_leg(p, leg);
    feasible &= loads.visit(p, leg.to);
    if (backhauls.apply(p)) feasible &= backhauls.visit(p, leg.to);
    if (shipments.exist(p)) feasible &= shipments.visit(p, stops, leg.position, trusted);
    if (!takes_time(leg)) return feasible;
    feasible &= serve(TimeWindows<Rules, T>::of_customer(p, leg.to), leg.work);
    if (Lateness<Rules, T>::has_price(p) && feasible)
      stats.late_cost += Lateness<Rules, T>::cost(p, leg.to, breaks.clocks[0].time - leg.work);
    return feasible;
  }

  DEVICE bool reload(const Leg<T>& leg) {
    drive(leg);
    bool feasible = Reloads<Rules, T>::allow_leg(leg);
    feasible &= Reloads<Rules, T>::allow_another(p, stats);
    stats.reloads++;
    loads.reload(p);
    backhauls = {};
    return feasible;
  }

  // These limits are on sums that only grow, so they need not be checked after every stop.
  DEVICE bool within_limits() const {
    bool feasible = MaxStops<Rules, T>::allows(p, stats.customers);
    if (MaxDistance<Rules, T>::applies(p)) feasible &= MaxDistance<Rules, T>::allows(p, stats);
    if (MaxDriving<Rules, T>::applies(p)) feasible &= MaxDriving<Rules, T>::allows(p, stats);
    return feasible;
  }

  // The limit on the duration is left to the caller, who may yet try a later start.
  DEVICE bool end(const Leg<T>& leg) {
    drive(leg);
    bool feasible = within_limits();
    feasible &= Reloads<Rules, T>::allow_leg(leg);
    feasible &= DrivenStops<Rules, T>::allow_end(p, leg.position);
    feasible &= shipments.may_end();
    stats.linehauls = backhauls.linehauls;
    stats.least_late_cost = stats.late_cost;
    if (!p.timed()) return feasible;

    Clock<T>& clock = breaks.with_all_taken(p);
    stats.busy += Breaks<Rules, T>::total(p, breaks.count(p));
    feasible &=
        TimeWindows<Rules, T>::serve(clock, TimeWindows<Rules, T>::of_end(p), 0, stats.busy);
    const bool has_duration = Duration<Rules, T>::matters(p) && clock.time < TOO_LATE<T>;
    stats.duration = has_duration ? Duration<Rules, T>::so_far(p, clock, stats.busy) : stats.busy;
    return feasible;
  }

 private:
  DEVICE bool takes_time(const Leg<T>& leg) const {
    return p.timed() && !DrivenStops<Rules, T>::is_past(p, leg.position);
  }

  DEVICE void drive(const Leg<T>& leg) {
    if (takes_time(leg)) {
      const T time = rests.drive(p, stats.travel, leg.travel);
      breaks.drive(p, time, stats.busy, loads);
      stats.busy += time;
    }
    at = leg.to;
    stats.distance += leg.distance;
    stats.travel += leg.travel;
    stats.toll += leg.toll;
  }

  DEVICE bool serve(const Windows<T>& windows, T work) {
    const bool on_time = breaks.serve(p, windows, work, stats.busy);
    stats.busy += work;
    return on_time;
  }
};

template <class Rules, class T>
struct RouteEvaluator {
  const ProblemView<Rules, T>& p;
  const int* stops;
  int size;
  Workspace<T> memory;
  bool trusted = false;  // See Shipments::visit.
  RouteStats<T> stats = {};

  // Calls record(state, leg) before each leg of the drive that starts as early as it may.
  template <class Record>
  DEVICE Verdict evaluate(Record record) {
    T start = p.type().earliest_start;
    T shortest = TOO_LATE<T>;
    Verdict first_verdict = BROKEN;
    for (bool is_first = true;; is_first = false) {
      RouteState<Rules, T> state(p, memory, start);
      const Verdict verdict = drive(state, [&](const Leg<T>& leg) {
        if (is_first) record(state, leg);
        if (Timetable<Rules, T>::is_needed(p)) {
          const T time = state.rests.leg_time(p, state.stats.travel, leg.travel);
          timetable().note(leg, stops, time, state.breaks.clocks[0].time, state.loads);
        }
      });
      if (is_first) {
        stats = state.stats;
        first_verdict = verdict;
        if (Timetable<Rules, T>::is_needed(p))
          return verdict == FEASIBLE ? by_timetable(state.breaks.with_all_taken(p).time) : verdict;
        if (!Duration<Rules, T>::matters(p)) return verdict;
      }
      const Clock<T>& clock = state.breaks.with_all_taken(p);
      if (STOPS_EARLY ? verdict != FEASIBLE : clock.time >= TOO_LATE<T>) break;

      // With breaks or several windows, a start that is too late for one of the windows that this
      // drive used may give a shorter day by using the next one.
      shortest = lesser(shortest, state.stats.duration);
      const T latest_start = clock.latest_start;
      if (!has_choices() || shortest <= stats.busy || latest_start >= p.type().latest_start) break;
      start = just_after(greater(start, latest_start));
    }
    if (shortest < TOO_LATE<T>) stats.duration = shortest;
    if (first_verdict != FEASIBLE) return first_verdict;
    return Duration<Rules, T>::allows(p, shortest) ? FEASIBLE : UNFINISHED;
  }

  DEVICE Verdict evaluate() {
    return evaluate([](const RouteState<Rules, T>&, const Leg<T>&) {});
  }

 private:
  DEVICE Timetable<Rules, T> timetable() const {
    return {p, memory.timed_stops, memory.break_choices, size};
  }

  DEVICE bool has_choices() const {
    return Breaks<Rules, T>::count(p) || TimeWindows<Rules, T>::are_several(p);
  }

  // `stats` are those of the drive that starts as early as it may, and `end` is when that ends.
  DEVICE Verdict by_timetable(T end) {
    const T busy = stats.busy - Breaks<Rules, T>::total(p, Breaks<Rules, T>::count(p));
    // With breaks or several windows, a later start may give a shorter day than that drive's.
    const T least_duration = has_choices() ? stats.busy : stats.duration;
    const TimetablePrice<T> price =
        timetable().cheapest(stops, {stats.least_late_cost, busy, least_duration, end});
    if (!price.exists()) return UNFINISHED;
    stats.late_cost = price.late_cost;
    stats.busy = price.busy;
    stats.duration = greater(price.duration, price.busy);
    return FEASIBLE;
  }

  // Integers stop at the first broken rule, before they can overflow. Floats go on, so that an
  // infeasible route still gets its sums.
  static constexpr bool STOPS_EARLY = sizeof(T) == sizeof(int);

  template <class Record>
  DEVICE Verdict drive(RouteState<Rules, T>& state, Record record) const {
    bool feasible = state.begin_trip(stops, size);
    for (int position = 0; position < size; position++) {
      if (STOPS_EARLY && !feasible) return BROKEN;
      const Leg<T> leg = state.leg_to(position, stops[position]);
      record(leg);
      if (Rules::RELOADS && leg.to == RELOAD) {
        feasible &= state.reload(leg);
        feasible &= state.begin_trip(stops + position + 1, size - position - 1,
                                     DrivenStops<Rules, T>::is_past(p, position));
      } else {
        feasible &= state.visit(leg, stops, trusted);
      }
    }
    feasible &= state.within_limits();
    if (STOPS_EARLY && !feasible) return BROKEN;
    const Leg<T> last_leg = state.leg_to(size, DEPOT);
    record(last_leg);
    const bool may_end = state.end(last_leg);
    if (!feasible) return BROKEN;
    return may_end ? FEASIBLE : UNFINISHED;
  }
};
