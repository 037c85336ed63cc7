// The optimal cut of split.cu turned sideways: a lane is a tour, and the open routes are a loop.
// With no reduction across lanes it is the faster on a CPU. Results are the same, bit for bit.
#include "labels.cuh"
#include "split_fleet.cuh"

constexpr int STRETCH = 16;  // positions between the looks ahead, and at what can be dropped

struct SplitAcrossArgs {
  ProblemData<int> data;
  Owners owners;
  Cutting work;
  const int* table;   // [problems, nodes, 8]
  const i64* scales;  // [problems, 3] the terms of the labels, and whether narrow ones may do
};

DEVICE int grain(const SplitAcrossArgs& a) { return 300 / a.data.nodes + 1; }

struct SplitAcrossScratch : Arena<SplitAcrossArgs> {
  int* routes = take(4 * LANES * a.data.nodes);
  int *first_of = take(LANES * a.data.nodes), *spare = take(LANES * a.data.nodes);
  int *arcs = take(STRETCH * LANES), *drives = take(STRETCH * LANES);
  double* labels = take<double>(LANES);
  const int cells = lesser(a.work.limit, 1) * a.data.nodes * (a.work.limit + 1);
  i64* fleet_labels = take<i64>(cells);
  int* fleet_first_of = take(cells);
};

// The columns of `table`. Times are departures, which saves adding the service in the inner loop.
enum { SERVICE, EARLIEST, LATEST, FRESH, DEMAND, OUTWARD, HOMEWARD, CLOSING };

// Lists the arcs into a stretch of positions, lane by lane. Apart from the rest of the work, their
// cache misses overlap.
DEVICE void look_ahead(const int* matrix, int stride, const int* tours, int width, int from, int n,
                       int* arcs) {
  strided(LANES, [&](int k) {
    const int* tour = tours + k * width + from;
    u32 row = from ? tour[-1] * stride : 0;
    auto step = [&](int j) {
      const u32 c = tour[j];
      arcs[j * LANES + k] = matrix[row + c], row = c * stride;
    };
    if (from + STRETCH <= n) {
      UNROLL
      for (int j = 0; j < STRETCH; j++) step(j);
    } else {
      for (int j = 0; from + j < n; j++) step(j);
    }
  });
}

// False if the labels outgrew their type.
template <class Labels, bool CUTS, bool ALWAYS_CLOSES>
OUTLINE bool label_tours(const SplitAcrossArgs& a, i64 problem, const int* tours,
                         const SplitAcrossScratch& memory) {
  using Label = typename Labels::Label;
  const PlainProblem p(a.data, problem);
  const int n = p.nodes - 1, width = a.data.nodes - 1;
  const int* table = a.table + problem * a.data.nodes * 8;
  int *routes = memory.routes, *first_of = memory.first_of;
  int *arcs = memory.arcs, *drives = p.travel == p.distance ? arcs : memory.drives;
  Labels labels(a.scales[3 * problem], a.scales[3 * problem + 1]);
  // By start position: the departure from the latest customer, the total load at which the
  // vehicle is full, and the cost of opening less the tour driven so far.
  auto clock = [&](int s) { return routes + Labels::WORDS * LANES * s; };
  auto full = [&](int s) { return clock(s) + LANES; };
  auto opening = [&](int s) { return clock(s) + 2 * LANES; };
  auto ended = [&](int s) { return !some(Labels::open(clock(s), opening(s))); };

  // `label` is kept less the tour driven so far, and less the way home.
  Label label = Labels::zero();
  Ints carried = splat(0), homeward = splat(0);
  for (int j = 0, oldest = 0; j < n; j++) {
    if (j % STRETCH == 0) {
      look_ahead(p.distance, p.stride, tours, width, j, n, arcs);
      if (drives != arcs) look_ahead(p.travel, p.stride, tours, width, j, n, drives);
    }
    Ints stop[8];
    gather_rows(table, tours + j, width, stop);
    const Ints arc = load(arcs + j % STRETCH * LANES);
    const Ints lag = load(drives + j % STRETCH * LANES) + stop[SERVICE];
    const Label own = labels.with_route(label, homeward + stop[OUTWARD] - arc, arc);
    store(full(j), carried + p.capacity);
    carried += stop[DEMAND];

    label = Labels::never();
    Ints first = splat(0);
    auto offer = [&](int s, Ints departure, Mask over, Label cost) {
      Labels::keep(clock(s), opening(s), departure, cost, over);
      if (!ALWAYS_CLOSES) over = either(over, gt(departure, stop[CLOSING]));
      const Label least = Labels::lesser_unless(over, label, cost);
      if (CUTS) first = select(Labels::less(least, label), splat(s), first);
      label = least;
    };
    for (int s = oldest; s < j; s++) {
      const Ints departure = greater(shifted(load(clock(s)), lag), stop[EARLIEST]);
      const Mask over = either(gt(departure, stop[LATEST]), gt(carried, load(full(s))));
      offer(s, departure, over, Labels::at(opening(s)));
    }
    Labels::open_at(opening(j), own);
    offer(j, stop[FRESH], gt(stop[FRESH], stop[LATEST]), own);
    if (CUTS) store(first_of + j * LANES, first);
    // Dropping one start for each that is added keeps the loop above at a length that the CPU can
    // predict, which is worth more than the turns that it wastes.
    if (ended(oldest)) oldest++;
    if (j % STRETCH == STRETCH - 1) {
      if (!labels.in_range()) return false;
      while (oldest + 1 < j && ended(oldest) && ended(oldest + 1)) oldest++;
    }
    homeward = stop[HOMEWARD];
  }
  store_reals(memory.labels, labels.total(label, homeward));
  return labels.in_range();
}

// Hands a type to a lambda.
template <class T>
struct Tag {
  using Type = T;
};

// At most LANES tours, all of one problem.
DEVICE void split_lanes(const SplitAcrossArgs& a, i64 problem, i64 row, int rows,
                        const SplitAcrossScratch& memory) {
  const Cutting& work = a.work;
  const int n = a.data.sizes[problem] - 1, width = a.data.nodes - 1;
  const int *table = a.table + problem * a.data.nodes * 8, *tours = work.tours + row * width;
  bool always_closes = !work.cuts;
  for (int c = 1; c <= n && always_closes; c++)
    always_closes = table[8 * c + CLOSING] >= table[8 * c + LATEST];
  if (rows < LANES) {
    for (int k = 0; k < LANES; k++)
      strided(n, [&, from = tours + k % rows * width](int j) {
        memory.spare[k * width + j] = from[j];
      });
    tours = memory.spare;
  }
  auto label = [&](auto labels) {
    using Labels = typename decltype(labels)::Type;
    return work.cuts       ? label_tours<Labels, true, false>(a, problem, tours, memory)
           : always_closes ? label_tours<Labels, false, true>(a, problem, tours, memory)
                           : label_tours<Labels, false, false>(a, problem, tours, memory);
  };
  if (!a.scales[3 * problem + 2] || !label(Tag<NarrowLabels>{})) label(Tag<WideLabels>{});
  sync();

  const i64 unit = a.scales[3 * problem], fixed = a.scales[3 * problem + 1];
  const int* first_of = memory.first_of;
  const i64* weights = work.weights + 2 * problem;
  strided(rows, [&](int k) {
    const bool fits = memory.labels[k] < ENDLESS / 2;
    const i64 label = fits ? i64(memory.labels[k]) : 0;
    const int vehicles = int(unit > 1 ? label & (unit - 1) : label / fixed);
    const i64 length = (label - vehicles * fixed) >> lowest_bit(unit);
    work.vehicles[row + k] = vehicles;
    work.length[row + k] = fits ? length : NEVER;
    work.cost[row + k] = fits ? length * weights[0] + vehicles * weights[1] : NEVER;
    if (!work.cuts) return;
    u8* cuts = work.cuts + (row + k) * width;
    for (int j = 0; j < width; j++) cuts[j] = 0;
    for (int end = fits ? n : 0; end > 0;) cuts[end = first_of[(end - 1) * LANES + k]] = 1;
  });
  for (int k = 0; k < rows && work.limit; k++)
    keep_to_fleet(a.data, work, row + k, problem, memory.fleet_labels, memory.fleet_first_of);
}

// An item is 32 tours.
DEVICE void split_side_by_side(const SplitAcrossArgs& a, i64 item, int* scratch) {
  const SplitAcrossScratch memory{{a, scratch}};
  for (i64 row = 32 * item, end = lesser(row + 32, i64(a.work.count)); row < end;) {
    const i64 problem = owner_of(a.owners, row);
    const i64 next =
        lesser(lesser(row + LANES, end), (problem + 1) * a.owners.per_problem - a.owners.first);
    split_lanes(a, problem, row, int(next - row), memory);
    row = next;
  }
}

KERNEL(split_across, SplitAcrossArgs, SplitAcrossScratch, split_side_by_side)
