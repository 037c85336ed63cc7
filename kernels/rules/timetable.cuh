// The cheapest times for a route, under the rules by which the earliest times may not be the best:
// longest rides, late service at a price, and breaks that fall due.
//
// The forward steps of evaluate.cuh relax those rules, and this has the last word. It chooses the
// leg of each break by branch and bound. With those fixed, every rule but the costs says that one
// start comes at most, or at least, so long after another. Such a system has a least solution,
// which is found by delaying pickups until no ride is too long. Leaving the start later then delays
// each stop by a known amount, so the cheapest departure is at one of a few breakpoints.
//
// gpu_gapcp/problem/timetable.py tries the placings in the same order and with the same limit, so
// the two agree on whether a route is feasible.
#pragma once
#include "breaks.cuh"
#include "costs.cuh"
#include "driven_stops.cuh"
#include "lateness.cuh"
#include "release_times.cuh"
#include "ride_times.cuh"

// With many breaks in wide windows, the best of the first so many placings is taken.
inline constexpr int MOST_PLACINGS = 2000;

// The start of a route, one of its stops, or its end.
template <class T>
struct TimedStop {
  T drive;  // From the stop before, with any rests.
  T work;
  T soonest_set_out;  // From the stop before, under any timetable.
  T released;         // It cannot start earlier.
  T held_until;       // Nor earlier than this, or a ride would be too long.
  T start;
  T busy;  // The time from the route's start to here, without waiting.
  int stop;
  int pickup;          // Its index, if this is a delivery whose ride is limited. Otherwise -1.
  u32 breaks_allowed;  // A bit for each break that the load on the way here allows.
};

// What a timetable costs beyond the route's sums.
template <class T>
struct TimetablePrice {
  double cost;
  double late_cost;
  T duration;
  T busy;

  static DEVICE TimetablePrice none() { return {ENDLESS, 0, TOO_LATE<T>, 0}; }
  DEVICE bool exists() const { return cost < ENDLESS; }

  DEVICE bool beats(const TimetablePrice& other) const {
    const double error = 1e-9 * (1 + lesser(cost, other.cost));
    return cost < other.cost - error || (cost <= other.cost + error && wins_tie(other));
  }

  DEVICE bool wins_tie(const TimetablePrice& other) const {
    // The evaluator, which works in floats, reports durations and so wants the shorter day.
    if (sizeof(T) == sizeof(double)) return duration < other.duration;
    // To the search it does not matter which leg has a break. But it must prefer to skip one, or
    // its filter on the duration would count a break that the route does not need.
    return busy < other.busy;
  }
};

// What the forward steps found for a route, which no timetable can undercut.
template <class T>
struct RelaxedTimes {
  double late_cost;
  T busy;  // Without breaks.
  T duration;
  T end;
};

// One level of the branch and bound.
template <class T>
struct BreakChoice {
  // The break is taken on the way to the stop with this index. It is skipped if that is the route's
  // start, which then follows the break's window, or lies past its end, which then precedes it.
  int index;
  TimetablePrice<T> bound;  // With the breaks before this one alone.
};

template <class Rules, class T>
struct Timetable {
  using Problem = ProblemView<Rules, T>;
  using AllBreaks = Breaks<Rules, T>;
  using Price = TimetablePrice<T>;

  const Problem& p;
  TimedStop<T>* timed;  // Stop k of the route has the index k + 1.
  BreakChoice<T>* choices;
  // What was driven already counts as the work at the route's start.
  const int first;
  const int last;

  DEVICE Timetable(const Problem& problem, TimedStop<T>* stop_memory, BreakChoice<T>* break_memory,
                   int size)
      : p(problem),
        timed(stop_memory),
        choices(break_memory),
        first(DrivenStops<Rules, T>::count(p)),
        last(size + 1) {}

  static DEVICE bool is_needed(const Problem& p) {
    return Rules::TIMETABLES && p.data.needs_timetables;
  }

  // The forward steps call this before each leg, with the loads so far. `drive` is how long the
  // leg takes with its rests.
  DEVICE void note(const Leg<T>& leg, const int* stops, T drive, T set_out,
                   const Loads<Rules, T>& loads) const {
    TimedStop<T>& own = timed[leg.position + 1];
    own.stop = leg.to;
    own.drive = drive;
    own.work = leg.work;
    own.soonest_set_out = set_out;
    own.released = 0;
    own.pickup = -1;
    own.breaks_allowed = ~0u;
    if (leg.to == RELOAD) {
      const int ahead = leg.position + 1;
      own.work = p.type().reload_time;
      own.released = ReleaseTimes<Rules, T>::of_trip(p, stops + ahead, last - 1 - ahead);
    }
    if (leg.to > 0 && RideTimes<Rules, T>::are_limited(p)) {
      const int pickup = RideTimes<Rules, T>::pickup_of(p, stops, leg.position);
      if (pickup >= first) own.pickup = pickup + 1;
    }
    auto on_board = [&](int dimension) { return loads.by_dimension[dimension].on_board(); };
    for (int index = 0; AllBreaks::limit_loads(p) && index < AllBreaks::listed(p); index++)
      if (!AllBreaks::allows(p, index, on_board)) own.breaks_allowed &= ~(1u << index);
  }

  APART Price cheapest(const int* stops, const RelaxedTimes<T>& relaxed) const {
    timed[first] = {0, p.type().loading_time};
    timed[first].released = ReleaseTimes<Rules, T>::of_trip(p, stops, last - 1);
    timed[first].pickup = -1;
    const int breaks = AllBreaks::listed(p);
    if (!breaks) return cheapest_with(0);

    Price best = Price::none();
    int level = 0;
    choices[0] = {last + 2, least_price(0, relaxed)};
    for (int placings = 0; level >= 0 && placings < MOST_PLACINGS;) {
      if (!choices[level].bound.beats(best) || !take_next_choice(level)) {
        level--;
        continue;
      }
      placings++;
      if (!least_price(level + 1, relaxed).beats(best)) continue;
      const Price price = cheapest_with(level + 1);
      if (!price.exists() || !price.beats(best)) continue;
      if (level + 1 == breaks)
        best = price;
      else
        choices[++level] = {last + 2, price};
    }
    return best;
  }

 private:
  DEVICE bool is_taken(int index) const { return index > first && index <= last; }

  DEVICE bool has_further_windows() const {
    return TimeWindows<Rules, T>::are_several(p) || p.data.breaks.window_count > 1;
  }

  // A late break delays the fewest stops, so the choices go backwards. False if none is left.
  DEVICE bool take_next_choice(int level) const {
    int lowest = first + 1;
    for (int earlier = 0; earlier < level; earlier++)
      if (is_taken(choices[earlier].index)) lowest = choices[earlier].index;
    const Windows<T> windows = AllBreaks::windows(p, level);
    const T soonest_end = windows.opening(0) + AllBreaks::duration(p, level);
    int& index = choices[level].index;
    while (--index >= first) {
      if (!is_taken(index)) {
        if (AllBreaks::may_skip(p, level)) return true;
        continue;
      }
      const Windows<T> of_stop = windows_at(index);
      if (index < lowest || of_stop.last_closing() < soonest_end) {
        index = first + 1;  // No earlier leg can do either.
        continue;
      }
      const bool is_in_time = timed[index].soonest_set_out <= windows.last_closing();
      if (is_in_time && timed[index].breaks_allowed >> level & 1) return true;
    }
    return false;
  }

  DEVICE Windows<T> windows_at(int index) const {
    if (index == last) return TimeWindows<Rules, T>::of_end(p);
    if (index == first) return TimeWindows<Rules, T>::of_loading(p, DEPOT);
    const int stop = timed[index].stop;
    if (stop == RELOAD) return TimeWindows<Rules, T>::of_loading(p, RELOAD);
    return TimeWindows<Rules, T>::of_customer(p, stop);
  }

  // A bound on cheapest_with() that looks at no stop.
  DEVICE Price least_price(int chosen, const RelaxedTimes<T>& relaxed) const {
    T busy = relaxed.busy;
    for (int level = 0; level < chosen; level++) {
      const int index = choices[level].index;
      if (index > last && relaxed.end > AllBreaks::windows(p, level).last_closing())
        return Price::none();
      if (is_taken(index)) busy = lesser(busy + AllBreaks::duration(p, level), TOO_LATE<T>);
    }
    if (!Duration<Rules, T>::matters(p)) return {relaxed.late_cost, 0, 0, busy};
    const T duration = greater(busy, relaxed.duration);
    return {relaxed.late_cost + Costs<Rules, T>::of_duration(p, duration), 0, duration, busy};
  }

  // The best timetable with the first so many breaks as chosen, and without the others.
  DEVICE Price cheapest_with(int chosen) const {
    T starts_from = 0;
    T ends_by = TOO_LATE<T>;
    T still_to_take = 0;
    for (int level = 0; level < AllBreaks::listed(p); level++) {
      if (level >= chosen) {
        if (!AllBreaks::may_skip(p, level)) still_to_take += AllBreaks::duration(p, level);
      } else if (choices[level].index == first) {
        starts_from = greater(starts_from, AllBreaks::falls_due(p, level));
      } else if (choices[level].index > last) {
        ends_by = lesser(ends_by, AllBreaks::windows(p, level).last_closing());
      }
    }

    Price best = Price::none();
    T latest_start;
    while (find_earliest(chosen, starts_from, ends_by, latest_start)) {
      const T busy = timed[last].busy + still_to_take;
      if (!Duration<Rules, T>::matters(p)) {
        const double late_cost = late_cost_from(timed[first].start);
        return {late_cost, late_cost, 0, busy};
      }
      if (!Duration<Rules, T>::allows(p, busy)) break;
      const Price price = cheapest_departure(latest_start, busy);
      if (price.beats(best)) best = price;
      // A start that is too late for one of these windows may give a shorter day with the next.
      if (!has_further_windows() || timed[last].start - latest_start <= busy) break;
      starts_from = just_after(greater(latest_start, timed[first].start));
    }
    return best;
  }

  // Gives each stop its earliest start, or returns false if there are none. `latest_start` gets the
  // latest that the route could start and still use the same windows.
  DEVICE bool find_earliest(int chosen, T starts_from, T ends_by, T& latest_start) const {
    for (int index = first; index <= last; index++) timed[index].held_until = timed[index].released;
    timed[first].held_until = greater(timed[first].released, starts_from);
    for (bool is_settled = false; !is_settled;) {
      is_settled = true;
      latest_start = TOO_LATE<T>;
      T clock = 0;
      T busy = 0;
      int level = 0;
      for (int index = first; index <= last; index++) {
        TimedStop<T>& own = timed[index];
        T arrival = clock + own.drive;
        T closes;
        for (; level < chosen; level++) {
          if (!is_taken(choices[level].index)) continue;
          if (choices[level].index > index) break;
          clock = AllBreaks::windows(p, level).first_start(clock, closes);
          if (clock >= TOO_LATE<T>) return false;
          latest_start = lesser(latest_start, closes - busy);
          const T duration = AllBreaks::duration(p, level);
          clock += duration;
          busy += duration;
          arrival = lesser(greater(arrival + duration, clock), TOO_LATE<T>);
        }
        own.start = windows_at(index).first_start(greater(arrival, own.held_until), closes);
        if (own.start >= TOO_LATE<T>) return false;
        own.busy = busy + own.drive;
        latest_start = lesser(latest_start, closes - own.busy);
        clock = own.start + own.work;
        busy = own.busy + own.work;
        if (own.pickup < 0) continue;

        TimedStop<T>& pickup = timed[own.pickup];
        const T most_apart = pickup.work + RideTimes<Rules, T>::limit(p, own.stop);
        if (own.busy - pickup.busy > most_apart) return false;
        if (own.start - most_apart >= just_after(pickup.start)) {
          pickup.held_until = own.start - most_apart;
          is_settled = false;
        }
      }
      if (timed[last].start > ends_by) return false;
    }
    latest_start = lesser(latest_start, ends_by - timed[last].busy);
    return true;
  }

  DEVICE bool may_be_late(int index) const {
    return timed[index].stop > 0 && Lateness<Rules, T>::rate(p, timed[index].stop) > 0;
  }

  DEVICE double late_cost_from(T departure) const {
    double cost = 0;
    for (int index = first + 1; Lateness<Rules, T>::has_price(p) && index < last; index++) {
      const TimedStop<T>& own = timed[index];
      if (own.stop > 0)
        cost += Lateness<Rules, T>::cost(p, own.stop, greater(own.start, departure + own.busy));
    }
    return cost;
  }

  DEVICE Price price_from(T departure, T busy) const {
    const T duration = greater(busy, timed[last].start - departure);
    const double late_cost = late_cost_from(departure);
    return {late_cost + Costs<Rules, T>::of_duration(p, duration), late_cost, duration, busy};
  }

  // The cost is convex in the departure, so this walks from one breakpoint to the next until it
  // rises. There is one wherever a stop begins to get later, and one where overtime ends.
  DEVICE Price cheapest_departure(T latest_start, T busy) const {
    const T end = timed[last].start;
    const T earliest = timed[first].start;
    if (end - greater(earliest, latest_start) > p.type().max_duration) return Price::none();
    T departure = greater(earliest, end - p.type().max_duration);
    const T last_useful = lesser(latest_start, end - busy);
    Price best = price_from(departure, busy);
    while (departure < last_useful) {
      T next = last_useful;
      auto offer = [&](T breakpoint) {
        if (breakpoint >= just_after(departure)) next = lesser(next, breakpoint);
      };
      if (p.type().overtime_cost) offer(end - p.type().overtime_after);
      for (int index = first + 1; Lateness<Rules, T>::has_price(p) && index < last; index++) {
        const TimedStop<T>& own = timed[index];
        if (may_be_late(index))
          offer(greater(own.start, Lateness<Rules, T>::due(p, own.stop)) - own.busy);
      }
      const Price price = price_from(next, busy);
      if (best.beats(price)) break;
      best = price;
      departure = next;
    }
    return best;
  }
};
