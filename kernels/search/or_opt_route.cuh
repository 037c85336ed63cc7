// One feasible route for Or-opt, as an array of stops in which a stretch is rewritten in place.
#pragma once
#include "../rules/problem.cuh"

// A move that cuts the arcs which leave the indices first <= middle <= last. It puts back the two
// stretches between the cuts in some order and direction.
struct Rewrite {
  int first;
  int middle;
  int last;
  bool swapped;
  // These are of the stretches in their new order.
  bool leading_reversed;
  bool trailing_reversed;

  // The old index of the stop that goes to a new one.
  DEVICE int source(int index) const {
    const int leading_size = swapped ? last - middle : middle - first;
    const bool leading = index <= first + leading_size;
    const bool was_earlier = leading != swapped;
    const int offset = index - first - 1 - (leading ? 0 : leading_size);
    if (leading ? leading_reversed : trailing_reversed)
      return (was_earlier ? middle : last) - offset;
    return (was_earlier ? first : middle) + 1 + offset;
  }
};

template <class Rules>
struct OrOptRoute {
  const ProblemView<Rules> p;
  const bool timed;
  const int size;  // The indices 0 and `size` are the depot.
  // By index: the stop, the one that a move would put there, the earliest departure, and the latest
  // start of service.
  int* order;
  int* draft;
  int* depart;
  int* deadline;
  int* index_of;  // By node. It is -1 for the customers of other routes.

  // memory.index_of must be all -1, as release() leaves it.
  template <class Scratch>
  DEVICE OrOptRoute(const ProblemView<Rules>& problem, const Scratch& memory, const int* stops,
                    int count)
      : p(problem),
        timed(p.data.timed),
        size(count + 1),
        order(memory.order),
        draft(memory.draft),
        depart(memory.depart),
        deadline(memory.deadline),
        index_of(memory.index_of) {
    strided(count, [&](int k) { draft[k + 1] = stops[k]; });
    solo([&] {
      order[0] = order[size] = DEPOT;
      index_of[DEPOT] = 0;
      depart[0] = p.first_departure();
      deadline[size] = p.last_arrival();
    });
    replace(draft, 1, count);
  }

  DEVICE void release() {
    strided(size, [&](int k) { index_of[order[k]] = -1; });
  }

  // Takes the entries of `stops` from one index to another, both included.
  DEVICE void replace(const int* stops, int from, int to) {
    strided(to - from + 1, [&](int k) {
      order[from + k] = stops[from + k];
      index_of[stops[from + k]] = from + k;
    });
    if (timed) solo([&] { update_times(from, to); });
  }

  // Writes a move's stretch to `draft`. Returns the distance that it adds, or NEVER if a stop is
  // late.
  DEVICE i64 draw_up(const Rewrite& move) {
    const int from = move.first + 1;
    const int to = move.last;
    strided(to - from + 2, [&](int k) {
      draft[from + k] = order[from + k > to ? from + k : move.source(from + k)];
    });
    i64 extra = 0;
    int at = order[move.first];
    int time = timed ? depart[move.first] : 0;
    for (int index = from; index <= to + 1; index++) {
      const int stop = draft[index];
      extra += distance(p, at, stop) - distance(p, order[index - 1], order[index]);
      if (timed) {
        time = start_at(p, at, time, stop);
        if (time > (index > to ? deadline[index] : p.due[stop])) return NEVER;
        time += p.service[stop];
      }
      at = stop;
    }
    return extra;
  }

 private:
  // Brings the times up to date after a change between two indices, as far as they change. Serial.
  DEVICE void update_times(int from, int to) {
    for (int index = from; index < size; index++) {
      const int stop = order[index];
      const int time = start_at(p, order[index - 1], depart[index - 1], stop) + p.service[stop];
      if (index > to && time == depart[index]) break;
      depart[index] = time;
    }
    for (int index = to; index > 0; index--) {
      const int stop = order[index];
      const int leave_by = deadline[index + 1] - travel(p, stop, order[index + 1]);
      const int time = lesser(p.due[stop], leave_by - p.service[stop]);
      if (index < from && time == deadline[index]) break;
      deadline[index] = time;
    }
  }
};
