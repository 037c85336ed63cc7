// Plans between launches, a row each, as gpu_gapcp/algorithms/memetic/plans.py lays them out.
#pragma once
#include "../rules/problem.cuh"

// A row is a permutation of the customers with a mark on each. A mark begins a route, or sets a
// customer apart as unassigned. A route's later stops have no mark, and neither has the padding.
inline constexpr int FIRST = 1;
inline constexpr int UNASSIGNED = 2;

struct Outcome {
  i64 missing_weight;  // See rules/optional_stops.cuh.
  i64 cost;  // Of the routes and the prizes given up, without the objective's vehicle cost.
  i64 routes;
  i64 unassigned;  // Customers.
  i64 wanted;      // Those of them that are required, and within some vehicle's reach.
  i64 longest;     // The most customers on a route.
};

DEVICE i64 objective_of(const Outcome& outcome, i64 vehicle_cost) {
  return outcome.cost + outcome.routes * vehicle_cost;
}

DEVICE bool beats(const Outcome& one, const Outcome& other, i64 vehicle_cost) {
  if (one.missing_weight != other.missing_weight) return one.missing_weight < other.missing_weight;
  return objective_of(one, vehicle_cost) < objective_of(other, vehicle_cost);
}

struct Plans {
  int* tours;         // [rows, customers]
  u8* marks;          // [rows, customers]
  Outcome* outcomes;  // [rows]
  // The following are indexed by customer. A route's type and cost are those of its first stop.
  // Plain problems have neither, since their one type's cost is the distance.
  int* vehicle_types;  // [rows, customers + 1] or null
  i64* route_costs;    // [rows, customers + 1] or null
  u8* after_reload;    // [rows, customers + 1] or null
  int rows;
  int customers;  // Of the largest problem.
};

// For each chain, the customers that its ruins begin at.
struct Focus {
  int* customers;  // [rows, width]
  int* counts;     // [rows]
  int rows;
  int width;
};

// What some chains are to do in a generation.
struct SearchParams {
  i64 moves;       // For each chain.
  i64 max_routes;  // A chain whose plan has more drops some.
  // If this is not 0, the chains minimise the fleet: whenever all wanted customers are served by
  // more routes than this, they drop one.
  i64 min_routes;
  i64 vehicle_cost;  // What they add for each route when they compare plans.
  // The unit of temperature, in 256ths of a distance. With 0, each chain takes its own plan's.
  i64 mean_arc_length;
};

DEVICE bool minimises_fleet(const SearchParams& params) { return params.min_routes > 0; }

// One row of some Plans.
struct StoredPlan {
  int* tour;
  u8* marks;
  Outcome& outcome;
  int* vehicle_types;
  i64* route_costs;
  u8* after_reload;
  int width;

  DEVICE StoredPlan(const Plans& plans, i64 row)
      : tour(plans.tours + row * plans.customers),
        marks(plans.marks + row * plans.customers),
        outcome(plans.outcomes[row]),
        vehicle_types(plans.vehicle_types ? plans.vehicle_types + row * (plans.customers + 1)
                                          : nullptr),
        route_costs(plans.route_costs ? plans.route_costs + row * (plans.customers + 1) : nullptr),
        after_reload(plans.after_reload ? plans.after_reload + row * (plans.customers + 1)
                                        : nullptr),
        width(plans.customers) {}

  // Gives a customer what another plan has for `its_customer`. Serial.
  DEVICE void copy_customer(int customer, const StoredPlan& other, int its_customer) const {
    if (!vehicle_types) return;
    vehicle_types[customer] = other.vehicle_types[its_customer];
    route_costs[customer] = other.route_costs[its_customer];
    if (after_reload) after_reload[customer] = other.after_reload[its_customer];
  }

  DEVICE void copy(const StoredPlan& other) const {
    strided(width, [&](int k) {
      tour[k] = other.tour[k];
      marks[k] = other.marks[k];
    });
    if (vehicle_types) strided(width, [&](int k) { copy_customer(k + 1, other, k + 1); });
    solo([&] { outcome = other.outcome; });
  }

  // The type of the route that begins at that index of the tour.
  DEVICE int type_at(int first) const { return vehicle_types ? vehicle_types[tour[first]] : 0; }

  // The index after the route, or the unassigned customer, that begins at `first`.
  DEVICE int end_of(int first, int customers) const {
    int end = first + 1;
    while (end < customers && !marks[end] && marks[first] != UNASSIGNED) end++;
    return end;
  }

  // Writes an unassigned customer at that index, and moves the index on. A pickup's delivery goes
  // right after it, so that a decomposition can keep the two together. Serial.
  DEVICE void write_unassigned(int customer, int partner, int& index) const {
    tour[index] = customer;
    marks[index++] = UNASSIGNED;
    if (!partner) return;
    tour[index] = partner;
    marks[index++] = UNASSIGNED;
  }
};
