// Problems with real fleets, as gpu_gapcp/model/fleet/ lays them out: in integers for the search,
// and in float64 for the evaluator.
//
// Depots are no nodes here. Node 0 stands for both ends of any route, and each kind of vehicle
// has its own legs out and home. Those of an open end are 0.
#pragma once
#include "../lanes/lanes.cuh"

// The rows of `stops`. Deliveries and pickups by dimension follow, and then each kind's own rows.
enum { READY, DUE, SERVICE, ROLE, LOADS };
enum { LINEHAUL, BACKHAUL, SHIPPED };  // roles
enum { LENGTH_OUT, LENGTH_HOME, DRIVE_OUT, DRIVE_HOME, ALLOWED, OWN_ROWS };
// The columns of `limits`: those of every fleet, those of itineraries, and capacities by dimension.
// clang-format off
enum {
  OPENS, LEAVES_BY, RETURNS_FROM, CLOSES, MAX_DURATION, MAX_DISTANCE,
  MAX_DRIVING, MAX_STOPS, LOADING, FIRST_SITE, BREAKS, DRIVEN, OVERTIME_FROM,
  RELOADS, RELOAD_OPENS, RELOAD_CLOSES, RELOADING, RELOAD_SITE,
  CAPACITIES
};
// clang-format on
// Of `roads`: a layer of `matrices` for each measure of a leg, the same transposed, and a number
// that kinds share if only loads, limits, skills and costs tell them apart.
enum { LENGTHS, DRIVES, TOLLS, MEASURES };
enum { LENGTHS_TO = MEASURES, DRIVES_TO, TOLLS_TO, FAMILY, ROADS };
// Of `rates`, which begin with one for each measure.
enum { PER_LENGTH, PER_DRIVE, PER_TOLL, PER_SERVICE, PER_DURATION, PER_OVERTIME, FIXED, RATES };
// The rows of `prices`; see rules/absence.cuh. What a route to each customer alone costs follows,
// by kind.
enum { PRIZE, WEIGHT, WANTED, LEAST_ALONE, ALONE };

template <class T>
struct Fleet {
  const T* matrices;     // [layers, problems, nodes, stride]
  const T* stops;        // [problems, 4 + 2 * dimensions + 5 * kinds, stride]
  const double* prices;  // [problems, 4 + kinds, stride]
  const int* counts;     // [problems, kinds]
  const T* limits;       // [kinds, 18 + dimensions]
  const int* roads;      // [kinds, 7]
  const double* rates;   // [kinds, 7]
  const T* details;      // [problems, 4 + 2 * windows + 14 * kinds, stride] or null: see course.cuh
  const T* rests;        // [kinds, breaks + 1, 2 + 2 * break_windows + dimensions] or null
  int layers;
  int problems;
  int nodes;
  int stride;
  int kinds;
  int dimensions;
  int timed;  // these five tell which rules there are; the others cost a branch each
  int durations;
  int ranged;
  int pickups;
  int backhauls;
  int itinerary;  // the rest are only of those
  int windows;    // the most of a stop
  int breaks;     // of a kind
  int break_windows;
  int shipments;
  int reloads;
  int releases;
  int setups;
  int handover;
};

// A sum of many: i64 for int.
template <class T>
using Sum = decltype(T() + i64());

// One kind of vehicle in one problem.
template <class T>
struct Kind {
  const Fleet<T>& f;
  int problem, number;
  const T *stops, *limits;

  DEVICE Kind(const Fleet<T>& fleet, int problem_, int number_)
      : f(fleet),
        problem(problem_),
        number(number_),
        stops(f.stops + i64(problem) * (LOADS + 2 * f.dimensions + OWN_ROWS * f.kinds) * f.stride),
        limits(f.limits + number * (CAPACITIES + f.dimensions)) {}

  DEVICE const T* row(int which) const { return stops + which * f.stride; }
  DEVICE const T* own(int which) const {
    return row(LOADS + 2 * f.dimensions + OWN_ROWS * number + which);
  }
  DEVICE int road(int which) const { return f.roads[ROADS * number + which]; }
  DEVICE const T* matrix(int which) const {
    return f.matrices + (i64(road(which)) * f.problems + problem) * f.nodes * f.stride;
  }
  DEVICE double rate(int which) const { return f.rates[RATES * number + which]; }
  DEVICE double cost(double length, double duration) const {
    return rate(FIXED) + rate(PER_LENGTH) * length + rate(PER_DURATION) * duration;
  }
};

// A drive, and the stop that it leads to.
template <class T>
struct Leg {
  int to;
  T length, drive, ready, due, service;
};
