// Turns a user's tours into plans for chains to improve, and those plans back into tours.
#include "../evaluation/owners.cuh"
#include "measure.cuh"

// How a tour tells its routes apart.
struct TourLayout {
  int width;
  int has_zeros;   // A zero ends a route. Otherwise the tour is a permutation.
  int is_partial;  // A tour with zeros may leave customers out.
  // Where vehicles differ, the k-th route of a tour with zeros is vehicle k's, and may be empty.
  // These are the numbers of each type's vehicles, in rising order and followed by zeros.
  const int* vehicle_numbers;  // [problems, types, nodes] or null
};

struct ReadToursArgs {
  ProblemData<int> data;
  Owners owners;
  TourLayout layout;
  Plans plans;
  const int* tours;        // [items, width]
  const u8* cuts;          // [items, width] where routes begin
  const int* route_types;  // [items, width] or null: and there, their types of vehicle
  SearchParams* params;    // [items]
  int max_routes;          // If this is not 0, it replaces the size of the problem's fleet.
  int is_plain;
};

struct ReadToursScratch : Arena<ReadToursArgs> {
  int* is_served = take(a.data.nodes);
};

// The most routes that a tour has room for. A zero before its first route stays, and then so does
// one after its last.
DEVICE int room_for_routes(const ReadToursArgs& a, const int* tour, int required) {
  const int width = a.layout.width;
  if (!a.layout.has_zeros) return width;
  if (!a.is_plain) return greater(1, width - required + 1);
  return width - required + 1 - (tour[0] == DEPOT) - (tour[0] == DEPOT && tour[width - 1] == DEPOT);
}

DEVICE void read_tour(const ReadToursArgs& a, i64 item, int* scratch) {
  const ReadToursScratch memory{{a, scratch}};
  const i64 problem = owner_of(a.owners, item);
  const StoredPlan plan(a.plans, item);
  const i64 start = item * a.layout.width;
  const int* tour = a.tours + start;
  strided(a.data.nodes, [&](int customer) { memory.is_served[customer] = 0; });
  solo([&] {
    Outcome outcome = {};
    int count = 0;
    for (int k = 0, route_start = 0; k < a.layout.width; k++) {
      const int customer = tour[k];
      const bool begins = a.cuts[start + k];
      if (customer <= 0) continue;
      if (begins) route_start = count;
      plan.tour[count] = customer;
      plan.marks[count++] = begins ? FIRST : 0;
      memory.is_served[customer] = 1;
      outcome.routes += begins;
      outcome.longest = greater(outcome.longest, i64(count - route_start));
      if (plan.vehicle_types)
        plan.vehicle_types[customer] = a.route_types ? greater(0, a.route_types[start + k]) : 0;
      if (plan.after_reload) plan.after_reload[customer] = k > 0 && tour[k - 1] == RELOAD;
    }
    int required = 0;
    for (int customer = 1; customer < a.data.nodes; customer++) {
      if (!memory.is_served[customer]) plan.write_unassigned(customer, 0, count);
      required += !a.data.weights || a.data.weights[problem * a.data.stride + customer] > 0;
    }
    plan.outcome = outcome;
    const int fleet_size = a.max_routes ? a.max_routes : a.data.fleet_sizes[problem];
    a.params[item] = {0, lesser(fleet_size, room_for_routes(a, tour, required)), 0,
                      a.data.vehicle_costs[problem], 0};
  });
  if (a.is_plain) measure_plan(PlainProblem(a.data, problem), plan);
}

DEVICE int grain(const ReadToursArgs& a) { return 5000 / a.data.nodes + 1; }

struct WriteToursArgs {
  ProblemData<int> data;
  Owners owners;
  TourLayout layout;
  Plans plans;
  const int* tours;  // [items, width]
  int* new_tours;    // [items, width]
  int is_plain;
};

struct WriteToursScratch : Arena<WriteToursArgs> {
  int* used = take(a.data.types);  // By type, the vehicles that have a route.
  // By vehicle, the index where its route begins in the plan, or -1.
  const int vehicles = a.layout.width + 1;
  int* route_of = take(vehicles);
};

// Writes the routes with a zero between each two. False if they do not fit. Serial.
DEVICE bool write_with_zeros(const WriteToursArgs& a, i64 problem, const StoredPlan& plan,
                             const WriteToursScratch& memory, int index, int* written) {
  for (int first = 0, routes = 0; first < plan.width; first++) {
    if (plan.marks[first] != FIRST) continue;
    const int type = plan.type_at(first);
    const i64 row = problem * a.data.types + type;
    const int* numbers = a.layout.vehicle_numbers;
    const int vehicle = numbers ? numbers[row * a.data.nodes + memory.used[type]++] - 1 : routes++;
    if (vehicle >= memory.vehicles) return false;
    memory.route_of[vehicle] = first;
  }
  for (int vehicle = 0; vehicle < memory.vehicles; vehicle++, index++) {
    const int first = memory.route_of[vehicle];
    if (first < 0) continue;
    for (int k = first, end = plan.end_of(first, plan.width); k < end; k++) {
      const bool reloads = k > first && plan.after_reload && plan.after_reload[plan.tour[k]];
      if (index + reloads >= a.layout.width) return false;
      if (reloads) written[index++] = RELOAD;
      written[index++] = plan.tour[k];
    }
  }
  return true;
}

// A plan gives way to the tour that it came from if it does not fit the layout, or if it leaves out
// a customer where it may not. In a permutation, those that a fleet leaves out go last.
DEVICE void write_tour(const WriteToursArgs& a, i64 item, int* scratch) {
  const WriteToursScratch memory{{a, scratch}};
  const StoredPlan plan(a.plans, item);
  const int width = a.layout.width;
  const int* tour = a.tours + item * width;
  int* written = a.new_tours + item * width;
  const bool may_leave_out = !a.is_plain && (a.layout.is_partial || !a.layout.has_zeros);
  int fits = may_leave_out || !plan.outcome.unassigned;
  strided(width, [&](int k) { written[k] = a.layout.has_zeros ? DEPOT : plan.tour[k]; });
  if (fits && a.layout.has_zeros) {
    strided(a.data.types, [&](int type) { memory.used[type] = 0; });
    strided(memory.vehicles, [&](int vehicle) { memory.route_of[vehicle] = -1; });
    solo([&] {
      fits = write_with_zeros(a, owner_of(a.owners, item), plan, memory,
                              a.is_plain && tour[0] == DEPOT, written);
    });
    share(fits);
  }
  if (!fits) strided(width, [&](int k) { written[k] = tour[k]; });
}

DEVICE int grain(const WriteToursArgs& a) { return 10000 / a.data.nodes + 1; }

KERNEL(read_tours, ReadToursArgs, ReadToursScratch, read_tour)
KERNEL(write_tours, WriteToursArgs, WriteToursScratch, write_tour)
