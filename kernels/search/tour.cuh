// One feasible route as an array of stops, in which a stretch can be rewritten in place.
#pragma once
#include "../evaluation/problem.cuh"

// Cuts the arcs that leave positions first <= middle <= last, and puts back the two stretches
// between them in some order and direction.
struct Rewrite {
  int first, middle, last;
  bool swapped, leading_reversed, trailing_reversed;

  // The old position of the stop that goes to position k.
  DEVICE int source(int k) const {
    const int lead = swapped ? last - middle : middle - first;
    const bool leading = k <= first + lead, earlier = leading != swapped;
    const int step = k - first - 1 - (leading ? 0 : lead);
    return (leading ? leading_reversed : trailing_reversed) ? (earlier ? middle : last) - step
                                                            : (earlier ? first : middle) + 1 + step;
  }
};

struct Tour {
  const Problem p;
  const bool timed;
  // By position: the stop, the one that a move would put there, the earliest departure, and the
  // latest start. Positions 0 and `size` are the depot.
  int *order, *draft, *depart, *deadline;
  int* position;  // by node; -1 if it is in another route
  int size = 0;

  template <class Scratch>
  DEVICE Tour(const Problem& problem, const Scratch& memory)
      : p(problem),
        timed(memory.a.s.timed),
        order(memory.order),
        draft(memory.draft),
        depart(memory.depart),
        deadline(memory.deadline),
        position(memory.position) {
    strided(p.stride, [&](int c) { position[c] = -1; });
  }

  DEVICE void begin(const int* stops, int count) {
    size = count + 1;
    strided(count, [&](int k) { draft[k + 1] = stops[k]; });
    solo([&] {
      order[0] = order[size] = position[0] = 0;
      depart[0] = p.service[0], deadline[size] = p.due[0];
    });
    place(draft, 1, count);
  }

  DEVICE void end() {
    strided(size, [&](int k) { position[order[k]] = -1; });
  }

  // Brings the times up to date, after a change between two positions.
  DEVICE void retime(int from, int to) {
    if (!timed) return;
    solo([&] {
      for (int k = from; k < size; k++) {
        const int c = order[k], time = start_at(p, order[k - 1], depart[k - 1], c) + p.service[c];
        if (k > to && time == depart[k]) break;
        depart[k] = time;
      }
      for (int k = to; k > 0; k--) {
        const int c = order[k];
        const int time =
            lesser(p.due[c], deadline[k + 1] - travel(p, c, order[k + 1]) - p.service[c]);
        if (k < from && time == deadline[k]) break;
        deadline[k] = time;
      }
    });
  }

  DEVICE void place(const int* stops, int from, int to) {
    strided(to - from + 1, [&](int k) { position[order[from + k] = stops[from + k]] = from + k; });
    retime(from, to);
  }

  // Writes a move's stretch to `draft`. Returns the length that it adds; NEVER if a stop is late.
  DEVICE i64 draw_up(const Rewrite& move) {
    const int from = move.first + 1, to = move.last;
    strided(to - from + 2, [&](int k) {
      draft[from + k] = order[from + k > to ? from + k : move.source(from + k)];
    });
    i64 extra = 0;
    int at = order[move.first], time = timed ? depart[move.first] : 0;
    for (int k = from; k <= to + 1; at = draft[k++]) {
      const int c = draft[k];
      extra += distance(p, at, c) - distance(p, order[k - 1], order[k]);
      if (!timed) continue;
      time = start_at(p, at, time, c);
      if (time > (k > to ? deadline[k] : p.due[c])) return NEVER;
      time += p.service[c];
    }
    return extra;
  }
};
