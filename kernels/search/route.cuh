// One feasible route, as columns with an entry for each place where a customer could be inserted.
// Place 0 follows the depot, and place k the route's k-th stop.
//
// An edit reads one route and writes another, a vector at a time, so the old one is the undo.
#pragma once
#include "../evaluation/problem.cuh"

// The file that includes this sets TIMED. Without it, only the first two columns are kept up.

struct Route {
  int* columns;
  int width, size;

  // The stop after the place (0 for home), and the length of the arc to it.
  DEVICE int* next() const { return columns; }
  DEVICE int* arc() const { return columns + width; }
  // The earliest departure into the place, and the latest start at the stop after it.
  DEVICE int* depart() const { return columns + 2 * width; }
  DEVICE int* deadline() const { return columns + 3 * width; }
  // When a vehicle that never waited would enter and leave the place. With these, the delay that
  // an insertion causes reaches all other places at once.
  DEVICE int* enter() const { return columns + 4 * width; }
  DEVICE int* leave() const { return columns + 5 * width; }

  DEVICE int before(int place) const { return place ? next()[place - 1] : 0; }

  // Lanes past the last place get values that no customer fits.
  DEVICE void store_places(int at, Ints next_, Ints arc_, Ints depart_, Ints deadline_, Ints enter_,
                           Ints leave_) const {
    const Mask real = le(lane() + at, splat(size));
    const Ints zero = splat(0);
    store(next() + at, select(real, next_, zero)), store(arc() + at, select(real, arc_, zero));
    if (!TIMED) return;
    store(depart() + at, select(real, depart_, zero));
    store(deadline() + at, select(real, deadline_, splat(-1)));
    store(enter() + at, enter_), store(leave() + at, leave_);
  }

  // Fills an empty route with those of `count` stops that fit, and adds the others to a list.
  // Returns the load. Serial.
  DEVICE int fill(const Problem& p, const int* stops, int count, int longest, int* list,
                  int& listed) {
    auto start_of = [&](int c) {
      const int a = before(size);
      next()[size] = c, arc()[size] = distance(p, a, c);
      leave()[size] = enter()[size] + travel(p, a, c);
      return start_at(p, a, depart()[size], c);
    };
    int load = 0;
    depart()[0] = enter()[0] = p.service[0];
    for (int j = 0; j < count; j++) {
      const int c = stops[j], start = start_of(c);
      if (start > p.due[c] || load + p.demand[c] > p.capacity || size == longest) {
        list[listed++] = c;
        continue;
      }
      depart()[size + 1] = start + p.service[c], enter()[size + 1] = leave()[size] + p.service[c];
      size++, load += p.demand[c];
    }
    while (start_of(0) > p.due[0] && size) load -= p.demand[list[listed++] = next()[--size]];
    finish(p);
    return load;
  }

  // Writes the route of stop(0) to stop(size), which is home. False if one is late. Serial.
  template <class Stop>
  DEVICE bool drive(const Problem& p, Stop stop) const {
    for (int k = 0, at = 0, start = 0, busy = 0; k <= size; at = next()[k++]) {
      const int c = next()[k] = stop(k);
      arc()[k] = distance(p, at, c);
      if (!TIMED) continue;
      start = start_at(p, at, depart()[k] = start + p.service[at], c);
      if (start > p.due[c]) return false;
      enter()[k] = busy + p.service[at], busy = leave()[k] = enter()[k] + travel(p, at, c);
    }
    finish(p);
    return true;
  }

  // Finds the deadlines, and pads the columns as store_places() does. Serial.
  DEVICE void finish(const Problem& p) const {
    for (int k = size, slack = INT_TOP; TIMED && k >= 0; k--) {
      slack = lesser(slack, p.due[next()[k]] - leave()[k]);
      deadline()[k] = leave()[k] + slack;
    }
    for (int k = size + 1; k % LANES; k++)
      next()[k] = arc()[k] = depart()[k] = 0, deadline()[k] = -1;
  }

  // Departures after `place`, as far as they change. Serial.
  DEVICE void push_forward(const Problem& p, int place) const {
    for (int k = place, waited = depart()[k] - enter()[k]; k < size; k++) {
      waited = greater(waited, p.ready[next()[k]] - leave()[k]);
      const int time = enter()[k + 1] + waited;
      if (time == depart()[k + 1]) return;
      depart()[k + 1] = time;
    }
  }

  // Deadlines before `place`, as far as they change. Serial.
  DEVICE void push_back(const Problem& p, int place) const {
    for (int k = place - 1, slack = deadline()[place] - leave()[place]; k >= 0; k--) {
      slack = lesser(slack, p.due[next()[k]] - leave()[k]);
      const int time = leave()[k] + slack;
      if (time == deadline()[k]) return;
      deadline()[k] = time;
    }
  }
};

// Whether the stops of `tail` after its place `to` can follow those of `head` before `from`.
DEVICE bool can_follow(const Problem& p, const Route& head, int from, const Route& tail, int to) {
  const int a = head.before(from), b = tail.next()[to];
  return !TIMED || !(a | b) || head.depart()[from] + travel(p, a, b) <= tail.deadline()[to];
}

// Writes that route into `columns`, which may be the head's own.
DEVICE Route splice(const Problem& p, const Route& head, int from, const Route& tail, int to,
                    int* columns) {
  const Route out = {columns, head.width, from + tail.size - to};
  const int a = head.before(from), b = tail.next()[to], length = distance(p, a, b);
  const int delay = TIMED ? head.enter()[from] + travel(p, a, b) - tail.leave()[to] : 0;
  sync();
  for (int at = 0; at <= out.size; at += LANES) {
    const Mask earlier = gt(splat(from), lane() + at), later = gt(lane() + at, splat(from));
    const Mask in_head = le(lane() + at, splat(from));
    const Mask in_tail = both(le(splat(from), lane() + at), le(lane() + at, splat(out.size)));
    auto of_head = [&](const int* x) { return load_where(in_head, x + at); };
    auto of_tail = [&](const int* x) { return load_where(in_tail, x + at + to - from); };
    out.store_places(
        at, select(earlier, of_head(head.next()), of_tail(tail.next())),
        select(earlier, of_head(head.arc()), select(later, of_tail(tail.arc()), splat(length))),
        select(later, of_tail(tail.depart()), of_head(head.depart())),
        select(earlier, of_head(head.deadline()), of_tail(tail.deadline())),
        select(later, shifted(of_tail(tail.enter()), delay), of_head(head.enter())),
        select(earlier, of_head(head.leave()), shifted(of_tail(tail.leave()), delay)));
  }
  solo([&] {
    if (TIMED) out.push_forward(p, from), out.push_back(p, from);
  });
  return out;
}

// Writes the route with customer c in `place`, which must have time for it, into other `columns`.
DEVICE Route with_customer(const Problem& p, const Route& old, int place, int c, int length_in,
                           int drive_in, int* columns) {
  const Route out = {columns, old.width, old.size + 1};
  const int b = old.next()[place], length_out = distance(p, c, b);
  auto time = [&](const int* column) { return TIMED ? column[place] : 0; };
  const int arrival = time(old.enter()) + drive_in, done = arrival + p.service[c];
  const int onward = done + travel(p, c, b), delay = onward - time(old.leave());
  const int waited = greater(time(old.depart()) - time(old.enter()), p.ready[c] - arrival);
  const int slack = lesser(time(old.deadline()) - onward, p.due[c] - arrival);
  sync();
  for (int at = 0; at <= out.size; at += LANES) {
    const Ints k = lane() + at;
    const Mask into = eq(k, splat(place)), out_of = eq(k, splat(place + 1));
    const Mask later = gt(k, splat(place));
    auto column = [&](const int* x, int added) {
      return select(later, shifted(load_where(later, x + at - 1), added), load(x + at));
    };
    const Ints enter = select(out_of, splat(done), column(old.enter(), delay));
    const Ints leave = select(into, splat(arrival), column(old.leave(), delay));
    const Ints depart = column(old.depart(), 0), deadline = column(old.deadline(), 0);
    out.store_places(
        at, select(into, splat(c), column(old.next(), 0)),
        select(into, splat(length_in), select(out_of, splat(length_out), column(old.arc(), 0))),
        select(later, greater(depart, shifted(enter, waited)), depart),
        select(later, deadline, lesser(deadline, shifted(leave, slack))), enter, leave);
  }
  sync();
  // Without the triangle inequality a detour can save time, which the lanes cannot pass on.
  if (TIMED && delay < 0) solo([&] { out.push_forward(p, place + 1), out.push_back(p, place); });
  return out;
}
