// The fast path of a route's edits, for plain problems.
//
// With only windows and one load, the columns of an edited route follow from those of the old one.
// So an edit reads one route and writes another a vector at a time, and does not evaluate it again.
// Without times, only the columns NEXT and DISTANCE are kept up.
#pragma once
#include "../rules/route.cuh"

template <class Rules>
struct VectorEdits {
  const ProblemView<Rules>& p;

  // Whether the stops of `tail` after its position `to` can follow those of `head` before `from`.
  DEVICE bool can_join(const Route& head, int from, const Route& tail, int to) const {
    const int last = head.before(from);
    const int next = tail.next()[to];
    if (!Rules::TIMES || (last | next) == DEPOT) return true;
    return head.column(DEPART)[from] + travel(p, last, next) <= tail.column(DEADLINE)[to];
  }

  // Writes that route into `columns`, which may be the head's own.
  DEVICE Route join(const Route& head, int from, const Route& tail, int to, int* columns) const {
    const Route out = {columns, head.width, from + tail.size - to};
    const int last = head.before(from);
    const int next = tail.next()[to];
    const int length = distance(p, last, next);
    const int delay =
        Rules::TIMES ? head.column(ENTER)[from] + travel(p, last, next) - tail.column(LEAVE)[to]
                     : 0;
    sync();
    for (int first = 0; first <= out.size; first += LANES) {
      const Ints position = lane() + first;
      const Mask earlier = gt(splat(from), position);
      const Mask later = gt(position, splat(from));
      const Mask in_head = le(position, splat(from));
      const Mask in_tail = both(le(splat(from), position), le(position, splat(out.size)));
      auto of_head = [&](Column which) { return load_where(in_head, head.column(which) + first); };
      auto of_tail = [&](Column which) {
        return load_where(in_tail, tail.column(which) + first + to - from);
      };
      Positions joined;
      joined.next = select(earlier, of_head(NEXT), of_tail(NEXT));
      joined.distance =
          select(earlier, of_head(DISTANCE), select(later, of_tail(DISTANCE), splat(length)));
      joined.depart = select(later, of_tail(DEPART), of_head(DEPART));
      joined.deadline = select(earlier, of_head(DEADLINE), of_tail(DEADLINE));
      joined.enter = select(later, shifted(of_tail(ENTER), delay), of_head(ENTER));
      joined.leave = select(earlier, of_head(LEAVE), shifted(of_tail(LEAVE), delay));
      store_positions(out, first, joined);
    }
    solo([&] {
      if (!Rules::TIMES) return;
      update_departures(out, from);
      update_deadlines(out, from);
    });
    return out;
  }

  // Writes the route with a customer in a position, which must have time for it, into other
  // `columns`. The arc into the customer is given, since the caller has its row in the cache.
  DEVICE Route insert(const Route& old, int position, int customer, int distance_in, int travel_in,
                      int* columns) const {
    const Route out = {columns, old.width, old.size + 1};
    auto old_time = [&](Column which) { return Rules::TIMES ? old.column(which)[position] : 0; };
    const int next = old.next()[position];
    const int distance_out = distance(p, customer, next);
    // These three are times without waiting, as in the columns ENTER and LEAVE.
    const int arrival = old_time(ENTER) + travel_in;
    const int done = arrival + p.service[customer];
    const int next_arrival = done + travel(p, customer, next);
    const int delay = next_arrival - old_time(LEAVE);
    const int waited = greater(old_time(DEPART) - old_time(ENTER), p.ready[customer] - arrival);
    const int slack = lesser(old_time(DEADLINE) - next_arrival, p.due[customer] - arrival);
    sync();
    for (int first = 0; first <= out.size; first += LANES) {
      const Mask into = eq(lane() + first, splat(position));
      const Mask out_of = eq(lane() + first, splat(position + 1));
      const Mask later = gt(lane() + first, splat(position));
      // A column with its later entries moved up by one, and increased by `added`.
      auto moved = [&](Column which, int added) {
        const int* entries = old.column(which) + first;
        return select(later, shifted(load_where(later, entries - 1), added), load(entries));
      };
      Positions grown;
      grown.enter = select(out_of, splat(done), moved(ENTER, delay));
      grown.leave = select(into, splat(arrival), moved(LEAVE, delay));
      const Ints depart = moved(DEPART, 0);
      const Ints deadline = moved(DEADLINE, 0);
      grown.depart = select(later, greater(depart, shifted(grown.enter, waited)), depart);
      grown.deadline = select(later, deadline, lesser(deadline, shifted(grown.leave, slack)));
      grown.next = select(into, splat(customer), moved(NEXT, 0));
      grown.distance =
          select(into, splat(distance_in), select(out_of, splat(distance_out), moved(DISTANCE, 0)));
      store_positions(out, first, grown);
    }
    sync();
    // Without the triangle inequality a detour can save time, which the lanes cannot pass on.
    if (Rules::TIMES && delay < 0) {
      solo([&] {
        update_departures(out, position + 1);
        update_deadlines(out, position);
      });
    }
    return out;
  }

  // Writes the route of stop(0) to stop(out.size), which is DEPOT. False if one is late. Serial.
  template <class Stop>
  DEVICE bool write(const Route& out, Stop stop) const {
    int at = DEPOT;
    int start = 0;
    int busy = 0;
    for (int position = 0; position <= out.size; position++) {
      const int next = stop(position);
      out.next()[position] = next;
      out.column(DISTANCE)[position] = distance(p, at, next);
      if (Rules::TIMES) {
        const int departure = start + p.service[at];
        start = start_at(p, at, departure, next);
        if (start > p.due[next]) return false;
        busy += p.service[at];
        out.column(DEPART)[position] = departure;
        out.column(ENTER)[position] = busy;
        busy += travel(p, at, next);
        out.column(LEAVE)[position] = busy;
      }
      at = next;
    }
    finish(out);
    return true;
  }

  // Fills an empty route with those of `count` stops that fit, and calls reject() with each of the
  // others. Returns the load. Serial.
  template <class Reject>
  DEVICE int fill(Route& out, const int* stops, int count, int longest, Reject reject) const {
    int* depart = out.column(DEPART);
    int* enter = out.column(ENTER);
    int* leave = out.column(LEAVE);
    // Makes a stop the next one for now, and returns the start of its service.
    auto drive_to = [&](int stop) {
      const int last = out.before(out.size);
      out.next()[out.size] = stop;
      out.column(DISTANCE)[out.size] = distance(p, last, stop);
      leave[out.size] = enter[out.size] + travel(p, last, stop);
      return start_at(p, last, depart[out.size], stop);
    };
    int load = 0;
    depart[0] = enter[0] = p.first_departure();
    for (int k = 0; k < count; k++) {
      const int customer = stops[k];
      const int start = drive_to(customer);
      if (start > p.due[customer] || load + p.demand[customer] > p.capacity ||
          out.size == longest) {
        reject(customer);
        continue;
      }
      depart[out.size + 1] = start + p.service[customer];
      enter[out.size + 1] = leave[out.size] + p.service[customer];
      load += p.demand[customer];
      out.size++;
    }
    while (drive_to(DEPOT) > p.last_arrival() && out.size) {
      const int last = out.next()[--out.size];
      load -= p.demand[last];
      reject(last);
    }
    finish(out);
    return load;
  }

 private:
  struct Positions {
    Ints next, distance, depart, deadline, enter, leave;
  };

  // Lanes past the last position get a deadline that no customer meets.
  static DEVICE void store_positions(const Route& out, int first, const Positions& values) {
    const Mask real = le(lane() + first, splat(out.size));
    store(out.next() + first, select(real, values.next, splat(DEPOT)));
    store(out.column(DISTANCE) + first, select(real, values.distance, splat(0)));
    if (!Rules::TIMES) return;
    store(out.column(DEPART) + first, select(real, values.depart, splat(0)));
    store(out.column(DEADLINE) + first, select(real, values.deadline, splat(-1)));
    store(out.column(ENTER) + first, values.enter);
    store(out.column(LEAVE) + first, values.leave);
  }

  // Finds the deadlines, and pads the columns as store_positions() does. Serial.
  DEVICE void finish(const Route& out) const {
    const int* leave = out.column(LEAVE);
    int slack = INT_TOP;
    for (int position = out.size; Rules::TIMES && position >= 0; position--) {
      slack = lesser(slack, p.due[out.next()[position]] - leave[position]);
      out.column(DEADLINE)[position] = leave[position] + slack;
    }
    for (int position = out.size + 1; position % LANES; position++) {
      out.next()[position] = DEPOT;
      out.column(DISTANCE)[position] = 0;
      out.column(DEPART)[position] = 0;
      out.column(DEADLINE)[position] = -1;
    }
  }

  // Brings the departures after a position up to date, as far as they change. Serial.
  DEVICE void update_departures(const Route& route, int from) const {
    int* depart = route.column(DEPART);
    const int* enter = route.column(ENTER);
    int waited = depart[from] - enter[from];
    for (int position = from; position < route.size; position++) {
      waited = greater(waited, p.ready[route.next()[position]] - route.column(LEAVE)[position]);
      const int time = enter[position + 1] + waited;
      if (time == depart[position + 1]) return;
      depart[position + 1] = time;
    }
  }

  // Brings the deadlines before a position up to date, as far as they change. Serial.
  DEVICE void update_deadlines(const Route& route, int from) const {
    int* deadline = route.column(DEADLINE);
    const int* leave = route.column(LEAVE);
    int slack = deadline[from] - leave[from];
    for (int position = from - 1; position >= 0; position--) {
      slack = lesser(slack, p.due[route.next()[position]] - leave[position]);
      const int time = leave[position] + slack;
      if (time == deadline[position]) return;
      deadline[position] = time;
    }
  }
};
