// One problem of a stack, as one type of vehicle sees it.
#pragma once
#include "presets.cuh"
#include "problem_data.cuh"

// A sum of many values: i64 for int, and double for double.
template <class T>
using Sum = decltype(T() + i64());

// Where the matrix of one profile of one problem begins.
template <class T>
DEVICE i64 matrix_offset(const ProblemData<T>& data, const Arcs<T>& arcs, i64 problem,
                         int profile) {
  const i64 owner = arcs.owners > 1 ? problem : 0;
  return (owner * arcs.profiles + profile) * data.nodes * data.stride;
}

template <class Rules, class T = int>
struct ProblemView {
  const ProblemData<T>& data;
  int problem;
  int type_index;
  int nodes;
  int stride;
  // The arrays that nearly every kernel reads. The demand and the capacity are those of the first
  // dimension.
  const T* distance;
  const T* travel;
  const T* ready;
  const T* due;
  const T* service;
  const T* demand;
  T capacity;

  DEVICE ProblemView(const ProblemData<T>& all, i64 problem_index, int vehicle_type = 0)
      : data(all),
        problem(int(problem_index)),
        type_index(vehicle_type),
        nodes(data.sizes[problem]),
        stride(data.stride),
        distance(outgoing(data.distance)),
        travel(outgoing(data.travel)),
        ready(by_node(data.ready)),
        due(by_node(data.due)),
        service(by_service_row(data.service_times)),
        demand(by_dimension(data.demands, 0)),
        capacity(capacity_in(0)) {}

  DEVICE ProblemView for_type(int other) const { return {data, problem, other}; }

  DEVICE int types() const { return Rules::PLAIN ? 1 : data.types; }
  DEVICE int dimensions() const { return Rules::DIMENSIONS ? data.dimensions : 1; }
  DEVICE bool timed() const { return Rules::TIMES && (Rules::PLAIN || data.timed); }

  // Whether the presets from WithOneLoad to WithLunchAlone cover this problem and type.
  DEVICE bool has_one_load() const { return dimensions() == 1; }
  DEVICE bool has_common_rules() const {
    return has_one_load() && !data.toll.outgoing && !data.allowed && !data.is_backhaul;
  }
  DEVICE bool has_breaks_alone() const {
    const bool has_trips = data.is_shipped || data.distance.to_reload || data.release_times;
    const bool has_others = data.driven_positions || data.setup_times || data.late_costs;
    return has_common_rules() && !has_trips && !has_others;
  }
  DEVICE bool has_lunch_alone() const {
    if (!has_breaks_alone() || type().listed_breaks != 1) return false;
    if (data.windows || data.breaks.window_count > 1 || data.breaks.max_loads) return false;
    const bool falls_due = type().breaks == 0;
    if (Rules::TIMETABLES) return falls_due;
    return !falls_due;
  }

  // This type's row in the arrays whose first axes are the problem and the type.
  DEVICE i64 type_row() const { return i64(problem) * types() + type_index; }
  DEVICE const VehicleType<T>& type() const { return data.vehicle_types[type_row()]; }
  DEVICE T loaded_in(int dimension) const {
    return data.loaded[type_row() * dimensions() + dimension];
  }
  DEVICE T capacity_in(int dimension) const {
    return data.capacities[type_row() * dimensions() + dimension];
  }

  // These find this problem's row, with an entry for each node, in an array of ProblemData.
  template <class Value>
  DEVICE const Value* by_node(const Value* array) const {
    return array + i64(problem) * stride;
  }
  template <class Value>
  DEVICE const Value* by_type(const Value* array) const {
    return array + type_row() * stride;
  }
  DEVICE const T* by_dimension(const T* array, int dimension) const {
    return array + (i64(problem) * dimensions() + dimension) * stride;
  }
  DEVICE const T* by_service_row(const T* array) const {
    return !Rules::PLAIN && data.service_rows > 1 ? by_type(array) : by_node(array);
  }

  DEVICE i64 matrix_of(const Arcs<T>& arcs) const {
    const int profile = !Rules::PLAIN && arcs.profile ? arcs.profile[type_row()] : 0;
    return matrix_offset(data, arcs, problem, profile);
  }
  DEVICE const T* outgoing(const Arcs<T>& arcs) const { return arcs.outgoing + matrix_of(arcs); }
  DEVICE const T* incoming(const Arcs<T>& arcs) const { return arcs.incoming + matrix_of(arcs); }

  // The arcs from one stop to every customer, and from every customer to one stop.
  DEVICE const T* row_from(const Arcs<T>& arcs, int stop) const {
    if (!Rules::PLAIN && stop == DEPOT) return by_type(arcs.from_start);
    return outgoing(arcs) + stop * stride;
  }
  DEVICE const T* row_to(const Arcs<T>& arcs, int stop) const {
    if (!Rules::PLAIN && stop == DEPOT) return by_type(arcs.to_end);
    return incoming(arcs) + stop * stride;
  }

  // The earliest departure from the start, and the latest arrival at the end. A plain problem has
  // them among the times of node 0.
  DEVICE T first_departure() const {
    return Rules::PLAIN ? service[DEPOT] : type().earliest_start + type().loading_time;
  }
  DEVICE T last_arrival() const { return Rules::PLAIN ? due[DEPOT] : type().latest_end; }

  DEVICE bool has_straight_lines() const { return sizeof(T) == sizeof(double) && data.points; }

  DEVICE T straight_line(int from, int to) const {
    const double* points = data.points + i64(problem) * data.nodes * 2;
    const double x = points[2 * from] - points[2 * to];
    const double y = points[2 * from + 1] - points[2 * to + 1];
    const double length = root(x * x + y * y);
    if (!data.line_nudge) return T(length);
    return T(double(i64(length * data.line_unit + data.line_nudge)) / data.line_unit);
  }

  // An arc between two stops, of which either may be DEPOT or RELOAD. `matrix` is outgoing(arcs).
  // A plain problem has the depot's arcs in its matrix too, which saves the branches.
  DEVICE T arc(const Arcs<T>& arcs, const T* matrix, int from, int to) const {
    if (Rules::PLAIN || (from > 0 && to > 0)) return matrix[from * stride + to];
    if (from > 0)
      return by_type(Rules::RELOADS && to == RELOAD ? arcs.to_reload : arcs.to_end)[from];
    if (to <= 0) return 0;
    return by_type(Rules::RELOADS && from == RELOAD ? arcs.from_reload : arcs.from_start)[to];
  }
};

template <class Rules, class T>
DEVICE T distance(const ProblemView<Rules, T>& p, int from, int to) {
  if (p.has_straight_lines() && from > 0 && to > 0) return p.straight_line(from, to);
  return p.arc(p.data.distance, p.distance, from, to);
}

template <class Rules, class T>
DEVICE T travel(const ProblemView<Rules, T>& p, int from, int to) {
  if (p.has_straight_lines()) return distance(p, from, to);
  return p.arc(p.data.travel, p.travel, from, to);
}

// When service at `to` can start, for a vehicle that leaves `from` at `departure`.
template <class Rules>
DEVICE int start_at(const ProblemView<Rules>& p, int from, int departure, int to) {
  return greater(departure + travel(p, from, to), p.ready[to]);
}

// The latest start of service from which a vehicle can still drive straight home.
template <class Rules>
DEVICE int last_start_before_home(const ProblemView<Rules>& p, int customer) {
  return p.due[DEPOT] - travel(p, customer, DEPOT) - p.service[customer];
}

// Split and the paper's algorithms know only the plain problem.
using PlainProblem = ProblemView<RoadRules>;
