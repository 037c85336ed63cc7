// Plans at rest, a row each, as gpu_gapcp/algorithms/memetic/plans.py lays them out.
#pragma once
#include "../evaluation/problem.cuh"

// A mark begins a route, or sets a customer apart as absent. Zeros pad a row.
[[maybe_unused]] constexpr int FIRST = 1, ABSENT = 2;

// Where vehicles reload, `kinds` also tells for each later stop whether a reload comes before it.
struct Plans {
  int* tours;     // [rows, nodes - 1]
  u8* marks;      // [rows, nodes - 1]
  i64* outcomes;  // [rows, 4]
  int* kinds;     // [rows, nodes] or null: in a fleet, by its first stop, each route's kind
  i64* costs;     // [rows, nodes] or null: and its cost
  int rows;
};

// In a fleet, `absent` is the shortfall and `length` the cost.
struct Outcome {
  i64 absent, routes, length;
  i64 longest;  // the most stops in a route

  DEVICE i64 cost(i64 vehicle_cost) const { return length + routes * vehicle_cost; }
  DEVICE bool beats(const Outcome& other, i64 vehicle_cost) const {
    return absent != other.absent ? absent < other.absent
                                  : cost(vehicle_cost) < other.cost(vehicle_cost);
  }
};

// What some chains are to do in a generation.
struct Order {
  i64 moves;         // of each
  i64 limit;         // the most routes
  i64 fewest;        // if not 0, drop a route whenever all are served by more routes than this
  i64 vehicle_cost;  // by which they compare plans
  i64 leg;  // the length that heat is measured in, in 256ths; if 0, each takes its own mean leg
};

DEVICE const Order& order_of(const i64* orders, i64 k) {
  return reinterpret_cast<const Order*>(orders)[k];
}

struct Row {
  int* tour;
  u8* marks;
  int* kinds;
  i64* costs;
  Outcome& outcome;
  int width;

  DEVICE Row(const Stack& s, const Plans& plans, i64 row)
      : tour(plans.tours + row * (s.nodes - 1)),
        marks(plans.marks + row * (s.nodes - 1)),
        kinds(plans.kinds ? plans.kinds + row * s.nodes : nullptr),
        costs(plans.kinds ? plans.costs + row * s.nodes : nullptr),
        outcome(reinterpret_cast<Outcome*>(plans.outcomes)[row]),
        width(s.nodes - 1) {}

  DEVICE void copy(const Row& from) const {
    strided(width, [&](int j) { tour[j] = from.tour[j], marks[j] = from.marks[j]; });
    if (kinds)
      strided(width + 1, [&](int c) { kinds[c] = from.kinds[c], costs[c] = from.costs[c]; });
    solo([&] { outcome = from.outcome; });
  }

  // Of the route at that position.
  DEVICE int kind_at(int first) const { return kinds ? kinds[tour[first]] : 0; }

  // Where the route, or the absent customer, at that position ends.
  DEVICE int end_of(int first, int customers) const {
    int end = first + 1;
    while (end < customers && !marks[end] && marks[first] != ABSENT) end++;
    return end;
  }

  // Finds the outcome, and marks as absent the customers of a route that is not feasible.
  DEVICE void measure(const Problem& p) const {
    solo([&] {
      Outcome sum = {};
      for (int first = 0, end; first < p.nodes - 1; first = end) {
        end = end_of(first, p.nodes - 1);
        bool fits = marks[first] != ABSENT;
        i64 length = 0, load = 0;
        for (int j = first, at = 0, start = 0; j <= end && fits; j++) {
          const int c = j < end ? tour[j] : 0;
          start = start_at(p, at, start + p.service[at], c);
          length += distance(p, at, c), load += p.demand[c], at = c;
          fits = start <= p.due[c] && load <= p.capacity;
        }
        for (int j = first; j < end; j++) marks[j] = !fits ? ABSENT : j == first ? FIRST : 0;
        if (!fits) {
          sum.absent += end - first;
          continue;
        }
        sum.routes++, sum.length += length, sum.longest = greater(sum.longest, i64(end - first));
      }
      outcome = sum;
    });
  }
};
