// A route in the search, and the records that rules are written against.
//
// Each rule has a header in this folder, with up to three parts:
//
//   the forward step takes a route one leg further, and alone defines the rule;
//   its columns say, for each position of a route, what the other stops demand there;
//   its filter uses those to tell, for a vector of positions, where a customer could be inserted.
//
// evaluate.cuh and filters.cuh call them in turn. A position is a gap between two stops: position 0
// follows the start, and position k follows the k-th stop.
#pragma once
#include "problem.cuh"

// Sums over the legs of a route.
template <class T>
struct RouteStats {
  Sum<T> distance;
  Sum<T> travel;
  Sum<T> toll;
  Sum<T> service;
  double late_cost;
  double least_late_cost;  // That of a vehicle which is everywhere as early as it can be.
  T busy;                  // The duration without waiting.
  T duration;              // With waiting. It is known only where durations matter.
  int customers;
  int reloads;
  int linehauls;  // The customers before the first backhaul.
};

// A drive, and the time spent at the stop that it leads to.
template <class T>
struct Leg {
  int position;
  int from;
  int to;
  T distance;
  T travel;
  T toll;
  T work;
};

// What is on board of a route in one dimension.
struct RouteLoad {
  int delivered;
  int collected;
  int peak;
};

// What the search knows of a whole route. Plain presets keep none of this.
struct RouteSummary {
  RouteStats<int> stats;
  i64 cost;
  int type;
  int spare_room;  // See search/packing.cuh.
};

// The columns of a route have an entry for each position.
enum Column {
  NEXT,      // The stop after the position, which is DEPOT for the last.
  DISTANCE,  // That of the leg across the position.
  DEPART,    // The earliest departure into the position.
  DEADLINE,  // The latest start of service at the stop after it.
  // When a vehicle that never waited or took a break would enter and leave the position, counted
  // from its start. With these, an insertion's delay reaches all other positions at once.
  ENTER,
  LEAVE,
  PLAIN_COLUMNS,

  TOLL = PLAIN_COLUMNS,
  LATEST_START,    // See duration.cuh.
  EARLIEST_END,    // See duration.cuh.
  SLACK,           // See breaks.cuh.
  SINCE_LOADING,   // See release_times.cuh.
  LATEST_LOADING,  // See release_times.cuh.
  SITE_BEFORE,     // See setups.cuh.
  OPEN_SHIPMENTS,  // See shipments.cuh.
  FIXED_COLUMNS,   // Those of each dimension follow, and then those of each number of breaks.

  // Only exact filters have the two columns of durations, so these two take their room.
  FREE_UNTIL = LATEST_START,  // See lateness.cuh.
  RIDE_SLACK = EARLIEST_END   // See ride_times.cuh.
};
enum LoadColumn { ON_BOARD, PEAK_BEFORE, PEAK_AFTER, LOAD_COLUMNS };

// A view of a route's memory. Before the columns lie its summary, and before that its loads.
struct Route {
  int* columns;
  int width;
  int size;  // Its stops, with reloads and without the two ends.

  DEVICE int* column(int number) const { return columns + number * width; }
  DEVICE Ints lanes(int number, int first) const { return ::load(column(number) + first); }
  DEVICE int* next() const { return column(NEXT); }
  DEVICE int before(int position) const { return position ? next()[position - 1] : DEPOT; }

  DEVICE int* load_column(int dimension, LoadColumn which) const {
    return column(FIXED_COLUMNS + LOAD_COLUMNS * dimension + which);
  }
  DEVICE int* break_column(int dimensions, int taken) const {
    return column(FIXED_COLUMNS + LOAD_COLUMNS * dimensions + taken);
  }

  DEVICE RouteSummary& summary() const { return reinterpret_cast<RouteSummary*>(columns)[-1]; }
  DEVICE const RouteStats<int>& stats() const { return summary().stats; }
  DEVICE RouteLoad& load(int dimension) const {
    return reinterpret_cast<RouteLoad*>(&summary())[-1 - dimension];
  }

  // The words before a route's columns, in whole cache lines.
  template <class Rules>
  static DEVICE int header_words(const ProblemData<int>& data) {
    if (Rules::PLAIN) return 0;
    const int bytes = int(sizeof(RouteSummary) + data.dimensions * sizeof(RouteLoad));
    return (bytes + 63) / 64 * 16;
  }

  template <class Rules>
  static DEVICE int column_count(const ProblemData<int>& data) {
    if (Rules::PLAIN) return PLAIN_COLUMNS;
    return FIXED_COLUMNS + LOAD_COLUMNS * data.dimensions + data.breaks.count + 1;
  }
};

// What an insertion adds to a route's sums, with a lane for each position.
struct Detour {
  Ints distance;
  Ints travel;
  Ints toll;
  Ints work;
};

// A customer in the positions from `first` on, one to a lane. It may also stand for a few stops
// that go into one position together.
struct Insertion {
  int customer;
  int first;
  Ints travel_in;
  Ints departure;  // The earliest from the inserted stop, or TOO_LATE.
  Ints travel_out;
  Detour added;

  DEVICE Ints positions() const { return lane() + first; }
};

// A few values, such as one for each dimension. Where the preset allows only one, it is kept in a
// register and not in memory.
template <class Value, bool SEVERAL>
struct Few {
  Value* memory;
  Value only = {};

  DEVICE Value& operator[](int index) {
    if constexpr (SEVERAL) return memory[index];
    return only;
  }
  DEVICE const Value& operator[](int index) const {
    if constexpr (SEVERAL) return memory[index];
    return only;
  }
};
