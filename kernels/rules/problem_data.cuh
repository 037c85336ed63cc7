// The data of a stack of problems, as gpu_gapcp/model/problem_data.py hands it to the kernels.
//
// One instance is a stack of one. A batch is a stack, and so are the subproblems of a large plan.
// Each problem is padded to the size of the largest. An array is null where its rule is off. The
// search computes in integers (T is int), and the evaluator in float64 (T is double).
//
// Customers are the nodes from 1 on. Node 0 stands for both ends of any route, wherever its vehicle
// is based, so each type of vehicle has its own arcs from its start and to its end.
#pragma once
#include "../lanes/lanes.cuh"

// What a route may have among its stops, besides customers.
inline constexpr int DEPOT = 0;
inline constexpr int RELOAD = -1;

// A missing arc. Real values stay at or below half of this, so short sums cannot overflow.
inline constexpr int MISSING = 1 << 29;

// One measure of the arcs: their distance, their travel time or their toll. Types of vehicle that
// use the same matrix have the same profile.
template <class T>
struct Arcs {
  const T* outgoing;  // [owners, profiles, nodes, stride] or null: row i has the arcs from node i
  // The transposed matrices, which are the same array if those are symmetric.
  const T* incoming;     // [owners, profiles, nodes, stride] or null
  const int* profile;    // [problems, types] or null
  const T* from_start;   // [problems, types, stride] or null
  const T* to_end;       // [problems, types, stride] or null
  const T* from_reload;  // [problems, types, stride] or null
  const T* to_reload;    // [problems, types, stride] or null
  int owners;            // 1 if all problems share the matrices
  int profiles;
};

// What is a single number for each type of vehicle.
template <class T>
struct VehicleType {
  // Costs are for one route, and for one unit of the data.
  double fixed_cost;
  double distance_cost;
  double driving_cost;
  double toll_cost;
  double service_cost;
  double duration_cost;
  double balance_cost;
  double overtime_cost;
  T balance_after;
  T overtime_after;

  T earliest_start;
  T latest_start;
  T earliest_end;
  T latest_end;
  T loading_time;

  T max_duration;
  T max_distance;  // negative if there is no limit
  T max_driving;
  int max_stops;
  int needs_linehaul;  // See backhauls.cuh.

  int max_reloads;
  T reload_opens;
  T reload_closes;
  T reload_time;

  int start_site;
  int reload_site;
  // The forward steps take so many breaks. That is none if any of those listed may be skipped.
  int breaks;
  int listed_breaks;
  T driving_between_rests;  // 0 if there are no such rests
  T rest_time;

  // See driven_stops.cuh.
  int driven_stops;
  int driven_reloads;
  int is_heading_home;
  T last_loading;

  // Types of one family differ only in loads, skills, limits and costs. So a route has the same
  // arcs and the same times with any of them.
  int family;
};

// The breaks of each type of vehicle, in the order in which they are taken.
template <class T>
struct BreakData {
  const T* durations;  // [problems, types, count]
  const T* totals;     // [problems, types, count + 1] the duration of the first so many together
  const T* windows;    // [problems, types, count, window_count, 2]
  const T* max_loads;  // [problems, types, count, dimensions] or null
  // A break with a time here is taken only if the vehicle is then at work. Any other has -1.
  const T* falls_due;  // [problems, types, count] or null
  int count;
  int window_count;
};

template <class T>
struct ProblemData {
  int problems;
  int nodes;
  int stride;  // `nodes`, rounded up to whole vectors
  int types;
  int dimensions;

  const int* sizes;          // [problems] the nodes of each problem
  const int* fleet_sizes;    // [problems] the most routes of a feasible plan
  const i64* vehicle_costs;  // [problems] what the objective adds for each route

  const VehicleType<T>* vehicle_types;  // [problems, types]
  const int* vehicle_counts;            // [problems, types]
  const int* allowed;                   // [problems, types, stride] or null

  Arcs<T> distance;
  Arcs<T> travel;
  Arcs<T> toll;  // or null
  // In float64, straight lines between these may stand in for the matrices of distance and travel.
  const double* points;  // [problems, nodes, 2] or null
  // A line is multiplied by the unit, nudged up, and rounded down. With no nudge it stays as it is.
  double line_unit;
  double line_nudge;

  const T* capacities;     // [problems, types, dimensions]
  const T* demands;        // [problems, dimensions, stride]
  const T* pickups;        // [problems, dimensions, stride] or null
  const int* is_backhaul;  // [problems, stride] or null

  // If nothing is due and no arc is missing, `timed` is 0, and so are all times.
  int timed;
  const T* ready;          // [problems, stride] when a stop's first window opens
  const T* due;            // [problems, stride] when its last window closes
  const T* windows;        // [problems, window_count, 2, stride] or null
  const T* release_times;  // [problems, stride] or null
  int window_count;
  const T* soft_due;              // [problems, stride] or null
  const double* late_costs;       // [problems, stride] or null
  const double* least_late_cost;  // [problems] or null: the least of those above 0

  // These have a row for each type if the types differ, and otherwise one row for all.
  const T* service_times;  // [problems, service_rows, stride]
  const T* setup_times;    // [problems, service_rows, stride] or null
  const int* sites;        // [problems, stride] or null
  int service_rows;

  const int* is_shipped;        // [problems, stride] or null
  const int* partners;          // [problems, stride] or null
  const T* max_ride_times;      // [problems, stride] or null
  const int* driven_positions;  // [problems, stride] or null
  const T* loaded;              // [problems, types, dimensions] or null
  BreakData<T> breaks;          // or null

  const double* prizes;   // [problems, stride] or null
  const double* weights;  // [problems, stride] or null

  // Whether any type has the rule. These spare the others a look at each type's numbers.
  int measures_durations;
  int has_max_distance;
  int has_max_driving;
  int has_driving_breaks;
  int has_handover;
  int needs_timetables;  // See timetable.cuh.

  // Only the search has the rest. It reinserts customers in one of several orders.
  const int* insertion_ranks;  // [problems, insertion_orders, stride] or null
  int insertion_orders;
  // The cost of a route to one customer alone, or ENDLESS; and the least of those.
  const double* costs_alone;       // [problems, types, stride] or null
  const double* least_cost_alone;  // [problems, stride] or null
  const int* is_wanted;            // [problems, stride] or null
  // What a unit of distance usually costs.
  const double* usual_distance_cost;  // [problems] or null
};
