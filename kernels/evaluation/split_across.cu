// The optimal cut of split.cu turned sideways: a lane is a tour, and the open routes are a loop.
// It needs no reduction across lanes, which makes it the faster of the two on a CPU. The results
// are the same, bit for bit.
#include "labels.cuh"
#include "split_limited.cuh"

inline constexpr int TOURS_PER_ITEM = 32;
// Once in so many positions, arcs are fetched ahead and infeasible routes are dropped.
inline constexpr int STRETCH = 16;

// The columns of `table`, which describe a customer. Its times are those of departure, which saves
// adding the service time in the inner loop.
enum {
  SERVICE,
  EARLIEST_DEPARTURE,
  LATEST_DEPARTURE,
  DIRECT_DEPARTURE,  // For a vehicle that comes straight from the depot.
  DEMAND,
  OUTWARD,          // The distance from the depot.
  HOMEWARD,         // The distance to the depot.
  LATEST_FOR_HOME,  // The last departure that reaches the depot in time.
  TABLE_COLUMNS
};

struct SplitAcrossArgs {
  ProblemData<int> data;
  Owners owners;
  Cutting work;
  const int* table;   // [problems, nodes, 8]
  const i64* scales;  // [problems, 3] As in LabelScale.
};

// How a problem's labels weigh length and routes. Either per_distance is a power of two above the
// number of routes, which is then in a label's low bits, or it is 1 and a route outweighs any
// length.
struct LabelScale {
  i64 per_distance;
  i64 per_vehicle;
  bool may_be_narrow;

  DEVICE LabelScale(const SplitAcrossArgs& a, i64 problem)
      : per_distance(a.scales[3 * problem]),
        per_vehicle(a.scales[3 * problem + 1]),
        may_be_narrow(a.scales[3 * problem + 2]) {}

  DEVICE int vehicles_of(i64 label) const {
    return int(per_distance > 1 ? label & (per_distance - 1) : label / per_vehicle);
  }
  DEVICE i64 length_of(i64 label, int vehicles) const {
    return (label - vehicles * per_vehicle) >> lowest_bit(per_distance);
  }
};

DEVICE int grain(const SplitAcrossArgs& a) { return 300 / a.data.nodes + 1; }

DEVICE const int* table_of(const SplitAcrossArgs& a, i64 problem) {
  return a.table + problem * a.data.nodes * TABLE_COLUMNS;
}

struct SplitAcrossScratch : Arena<SplitAcrossArgs> {
  int* open_routes = take(WideLabels::WORDS_PER_ROUTE * LANES * a.data.nodes);
  // By position and lane, where the best route that ends with that customer begins.
  int* predecessors = take(LANES * a.data.nodes);
  int* padded_tours = take(LANES * a.data.nodes);  // For when there are fewer tours than lanes.
  // The arcs into the positions of one stretch.
  int* distances = take(STRETCH * LANES);
  int* travel_times = take(STRETCH * LANES);
  double* totals = take<double>(LANES);  // The label of each whole tour.
  i64* limited_labels = take<i64>(limited_label_count(a.data, a.work));
  int* limited_predecessors = take(limited_label_count(a.data, a.work));
};

// The state of the open routes, by the position at which each begins. Each field is a vector.
template <class Labels>
struct OpenRoutes {
  int* words;

  // When it leaves its latest customer.
  DEVICE int* departure(int first) const { return words + Labels::WORDS_PER_ROUTE * LANES * first; }
  // The demand of the tour so far at which its vehicle is full.
  DEVICE int* full_at(int first) const { return departure(first) + LANES; }
  DEVICE int* label(int first) const { return departure(first) + 2 * LANES; }

  DEVICE bool is_infeasible_in_all_lanes(int first) const {
    return !some(Labels::is_feasible(departure(first), label(first)));
  }
};

// Lists the arcs into the stretch of positions that begins at `first`, by position and lane. In a
// loop of their own, their cache misses overlap.
DEVICE void fetch_arcs(const int* matrix, int stride, const int* tours, int width, int first,
                       int customers, int* arcs) {
  strided(LANES, [&](int k) {
    const int* stretch = tours + k * width + first;
    u32 row = first ? stretch[-1] * stride : 0;
    auto fetch = [&](int j) {
      const u32 customer = stretch[j];
      arcs[j * LANES + k] = matrix[row + customer];
      row = customer * stride;
    };
    if (first + STRETCH <= customers) {
      UNROLL
      for (int j = 0; j < STRETCH; j++) fetch(j);
    } else {
      for (int j = 0; first + j < customers; j++) fetch(j);
    }
  });
}

// Finds the totals of LANES tours, and with WANTS_CUTS their predecessors. ALWAYS_HOME promises
// that a feasible route can always end. Returns false if the labels outgrew their type.
template <class Labels, bool WANTS_CUTS, bool ALWAYS_HOME>
OUTLINE bool label_tours(const SplitAcrossArgs& a, i64 problem, const int* tours,
                         const SplitAcrossScratch& memory) {
  using Label = typename Labels::Label;
  const PlainProblem p(a.data, problem);
  const int customers = p.nodes - 1;
  const int width = a.data.nodes - 1;
  const int* table = table_of(a, problem);
  const OpenRoutes<Labels> routes{memory.open_routes};
  int* predecessors = memory.predecessors;
  int* distances = memory.distances;
  int* travel_times = p.travel == p.distance ? distances : memory.travel_times;
  const LabelScale scale(a, problem);
  Labels labels(scale.per_distance, scale.per_vehicle);

  Label best = Labels::zero();  // For the customers so far, without the last one's way home.
  Ints homeward = splat(0);     // The length of that way home.
  Ints total_demand = splat(0);
  int oldest = 0;  // No route that begins before this position is still feasible.
  for (int position = 0; position < customers; position++) {
    const int in_stretch = position % STRETCH;
    if (in_stretch == 0) {
      fetch_arcs(p.distance, p.stride, tours, width, position, customers, distances);
      if (travel_times != distances)
        fetch_arcs(p.travel, p.stride, tours, width, position, customers, travel_times);
    }
    Ints stop[TABLE_COLUMNS];
    gather_rows(table, tours + position, width, stop);
    const Ints arc = load(distances + in_stretch * LANES);
    const Ints lag = load(travel_times + in_stretch * LANES) + stop[SERVICE];
    const Label new_label = labels.advance(best, homeward + stop[OUTWARD] - arc, arc);
    store(routes.full_at(position), total_demand + p.capacity);
    total_demand += stop[DEMAND];

    // Every open route appends the customer, and the cheapest that can end there is the best.
    best = Labels::never();
    Ints best_first = splat(0);
    auto append = [&](int first, Ints departure, Mask infeasible, Label label) {
      Labels::update_route(routes.departure(first), routes.label(first), departure, label,
                           infeasible);
      Mask cannot_end = infeasible;
      if (!ALWAYS_HOME) cannot_end = either(infeasible, gt(departure, stop[LATEST_FOR_HOME]));
      const Label least = Labels::lesser_unless(cannot_end, best, label);
      if (WANTS_CUTS)
        best_first = select(Labels::has_fallen(least, best), splat(first), best_first);
      best = least;
    };
    for (int first = oldest; first < position; first++) {
      const Ints departure =
          greater(shifted(load(routes.departure(first)), lag), stop[EARLIEST_DEPARTURE]);
      const Mask is_late = gt(departure, stop[LATEST_DEPARTURE]);
      const Mask is_overloaded = gt(total_demand, load(routes.full_at(first)));
      append(first, departure, either(is_late, is_overloaded),
             Labels::load_label(routes.label(first)));
    }
    Labels::open_route(routes.label(position), new_label);
    append(position, stop[DIRECT_DEPARTURE], gt(stop[DIRECT_DEPARTURE], stop[LATEST_DEPARTURE]),
           new_label);
    if (WANTS_CUTS) store(predecessors + position * LANES, best_first);

    // Dropping one route for each that opens keeps the loop above at a length that the CPU can
    // predict, which is worth more than the turns that it wastes.
    if (routes.is_infeasible_in_all_lanes(oldest)) oldest++;
    if (in_stretch == STRETCH - 1) {
      if (!labels.in_range()) return false;
      while (oldest + 1 < position && routes.is_infeasible_in_all_lanes(oldest) &&
             routes.is_infeasible_in_all_lanes(oldest + 1))
        oldest++;
    }
    homeward = stop[HOMEWARD];
  }
  store_reals(memory.totals, labels.total(best, homeward));
  return labels.in_range();
}

// Runs the version of label_tours() that does no more than is needed.
template <class Labels>
DEVICE bool label_with(const SplitAcrossArgs& a, i64 problem, const int* tours, bool always_home,
                       const SplitAcrossScratch& memory) {
  if (a.work.cuts) return label_tours<Labels, true, false>(a, problem, tours, memory);
  if (always_home) return label_tours<Labels, false, true>(a, problem, tours, memory);
  return label_tours<Labels, false, false>(a, problem, tours, memory);
}

// Whether a vehicle that serves any customer on time can also get home from there on time.
DEVICE bool can_always_get_home(const int* table, int customers) {
  for (int customer = 1; customer <= customers; customer++) {
    const int* stop = table + TABLE_COLUMNS * customer;
    if (stop[LATEST_FOR_HOME] < stop[LATEST_DEPARTURE]) return false;
  }
  return true;
}

// Repeats the tours until every lane has one.
DEVICE void pad_tours(const int* tours, int count, int width, int customers, int* padded) {
  for (int k = 0; k < LANES; k++) {
    const int* tour = tours + k % count * width;
    strided(customers, [&](int j) { padded[k * width + j] = tour[j]; });
  }
}

// Writes the results of the tours that were just labelled.
DEVICE void write_results(const SplitAcrossArgs& a, i64 problem, i64 first_row, int rows,
                          const SplitAcrossScratch& memory) {
  const Cutting& work = a.work;
  const int customers = a.data.sizes[problem] - 1;
  const int width = a.data.nodes - 1;
  const LabelScale scale(a, problem);
  const CostWeights weights = weights_of(work, problem);
  const int* predecessors = memory.predecessors;
  strided(rows, [&](int k) {
    const i64 row = first_row + k;
    const bool feasible = memory.totals[k] < ENDLESS / 2;
    const i64 label = feasible ? i64(memory.totals[k]) : 0;
    const int vehicles = scale.vehicles_of(label);
    const i64 length = scale.length_of(label, vehicles);
    work.vehicles[row] = vehicles;
    work.length[row] = feasible ? length : NEVER;
    work.cost[row] = feasible ? weights.cost_of(length, vehicles) : NEVER;
    if (!work.cuts) return;

    u8* cuts = work.cuts + row * width;
    for (int j = 0; j < width; j++) cuts[j] = 0;
    if (!feasible) return;
    int end = customers;
    while (end > 0) {
      end = predecessors[(end - 1) * LANES + k];
      cuts[end] = 1;
    }
  });
}

// Cuts at most LANES tours, all of one problem.
DEVICE void split_lanes(const SplitAcrossArgs& a, i64 problem, i64 first_row, int rows,
                        const SplitAcrossScratch& memory) {
  const Cutting& work = a.work;
  const int customers = a.data.sizes[problem] - 1;
  const int width = a.data.nodes - 1;
  const int* tours = work.tours + first_row * width;
  if (rows < LANES) {
    pad_tours(tours, rows, width, customers, memory.padded_tours);
    tours = memory.padded_tours;
  }

  const bool always_home = !work.cuts && can_always_get_home(table_of(a, problem), customers);
  const bool narrow_sufficed = LabelScale(a, problem).may_be_narrow &&
                               label_with<NarrowLabels>(a, problem, tours, always_home, memory);
  if (!narrow_sufficed) label_with<WideLabels>(a, problem, tours, always_home, memory);
  sync();
  write_results(a, problem, first_row, rows, memory);

  if (!work.limit) return;
  for (int k = 0; k < rows; k++)
    enforce_route_limit(a.data, work, first_row + k, problem, memory.limited_labels,
                        memory.limited_predecessors);
}

DEVICE void split_side_by_side(const SplitAcrossArgs& a, i64 item, int* scratch) {
  const SplitAcrossScratch memory{{a, scratch}};
  i64 row = TOURS_PER_ITEM * item;
  const i64 end = lesser(row + TOURS_PER_ITEM, i64(a.work.count));
  while (row < end) {
    const i64 problem = owner_of(a.owners, row);
    const i64 end_of_problem = (problem + 1) * a.owners.per_problem - a.owners.first;
    const i64 next = lesser(lesser(row + LANES, end), end_of_problem);
    split_lanes(a, problem, row, int(next - row), memory);
    row = next;
  }
}

KERNEL(split_across, SplitAcrossArgs, SplitAcrossScratch, split_side_by_side)
