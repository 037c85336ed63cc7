// The sets of rules that kernels are compiled for.
//
// A flag that is false removes a rule's code. A flag that is true only says that the rule may be
// there: whether it is, the problem's data tells, at the price of a branch that all lanes take
// alike. The list is closed, so that every preset can be compiled and tested.
// gpu_gapcp/model/presets.py picks the leanest one that covers a problem.
#pragma once

// Identical vehicles with one capacity, all of whose customers must be served.
struct UntimedRules {
  // The cost is the distance, and routes are edited a vector at a time. Without this flag there
  // may be several types of vehicle, and any rule that has no flag of its own.
  static constexpr bool PLAIN = true;
  static constexpr bool TIMES = false;
  static constexpr bool TRAVEL_MATRIX = false;  // Travel times may differ from distances.
  static constexpr bool DIMENSIONS = false;     // Loads may have more than one.
  static constexpr bool DURATIONS = false;      // A route's duration may be limited or paid for.
  static constexpr bool RARE_RULES = false;     // Tolls, skills and pins, and backhauls.

  // An insertion that passes the filters is feasible, at the cost that they give.
  static constexpr bool EXACT_FILTERS = true;
  // With any of these rules a stop may depend on later ones, and the filters cannot be exact.
  static constexpr bool SHIPMENTS = false;
  static constexpr bool RELOADS = false;
  static constexpr bool RELEASE_TIMES = false;
  static constexpr bool DRIVEN_STOPS = false;
  static constexpr bool SEVERAL_WINDOWS = false;
  static constexpr bool BREAKS = false;
  static constexpr bool DRIVING_BREAKS = false;
  static constexpr bool SETUPS = false;
  static constexpr bool LATENESS = false;
  static constexpr bool TIMETABLES = false;  // Longest rides, and breaks that fall due.

  // Unlike the other flags, this is a promise: the vehicle has exactly one break. See
  // WithLunchAlone.
  static constexpr bool ONE_BREAK = false;
};

// The same with time windows, where a distance is also a travel time.
struct TimedRules : UntimedRules {
  static constexpr bool TIMES = true;
};

// The same with travel times of their own.
struct RoadRules : TimedRules {
  static constexpr bool TRAVEL_MATRIX = true;
};

// Mixed fleets, with every rule whose filter is exact.
struct MixedRules : RoadRules {
  static constexpr bool PLAIN = false;
  static constexpr bool RARE_RULES = true;
  static constexpr bool DIMENSIONS = true;
  static constexpr bool DURATIONS = true;
};

// Shipments and reloads as they usually come: with one load, one window a stop and no breaks.
struct ShipmentRules : RoadRules {
  static constexpr bool PLAIN = false;
  static constexpr bool RARE_RULES = true;
  static constexpr bool EXACT_FILTERS = false;
  static constexpr bool SHIPMENTS = true;
  static constexpr bool RELOADS = true;
  static constexpr bool RELEASE_TIMES = true;
  static constexpr bool DRIVEN_STOPS = true;
};

// Every rule under which a vehicle does best to be everywhere as early as it can.
struct ItineraryRules : ShipmentRules {
  static constexpr bool DIMENSIONS = true;
  static constexpr bool DURATIONS = true;
  static constexpr bool SEVERAL_WINDOWS = true;
  static constexpr bool BREAKS = true;
  static constexpr bool DRIVING_BREAKS = true;
  static constexpr bool SETUPS = true;
};

// Late service at a price and driving breaks as they usually come: with one load, one window a stop
// and no other breaks.
struct DelayRules : RoadRules {
  static constexpr bool PLAIN = false;
  static constexpr bool EXACT_FILTERS = false;
  static constexpr bool DRIVING_BREAKS = true;
  static constexpr bool LATENESS = true;
};

struct AllRules : ItineraryRules {
  static constexpr bool LATENESS = true;
  static constexpr bool TIMETABLES = true;
};

// A preset for the usual case of one load, which a route's evaluation can then keep in registers.
template <class Rules>
struct WithOneLoad : Rules {
  static constexpr bool DIMENSIONS = false;
};

// The same without the rare rules. Each of those costs only a branch, but together they take
// registers enough to slow the evaluation by a quarter.
template <class Rules>
struct WithCommonRules : WithOneLoad<Rules> {
  static constexpr bool RARE_RULES = false;
};

// The same for a day on which only breaks or several windows make a stop depend on later ones.
template <class Rules>
struct WithBreaksAlone : WithCommonRules<Rules> {
  static constexpr bool SHIPMENTS = false;
  static constexpr bool RELOADS = false;
  static constexpr bool RELEASE_TIMES = false;
  static constexpr bool DRIVEN_STOPS = false;
  static constexpr bool SETUPS = false;
  static constexpr bool LATENESS = false;
};

// The same for a vehicle with exactly one break, such as lunch. The break has one window and no
// limit on the load, and each stop has one window. In a preset with timetables it must be a break
// that falls due, and in any other an ordinary one. The compiler then knows the length of the loops
// over breaks and windows, which saves a fifth of a move's time.
template <class Rules>
struct WithLunchAlone : WithBreaksAlone<Rules> {
  static constexpr bool ONE_BREAK = true;
  static constexpr bool SEVERAL_WINDOWS = false;
};
