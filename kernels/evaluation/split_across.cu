// The optimal cut of split.cu turned sideways: a lane is a tour, and the open routes are a loop.
// With no reduction across lanes it is the faster on a CPU. Results are the same, bit for bit.
//
// Labels are whole numbers held in doubles, which every CPU can take the minimum of in one
// instruction.
#include "split_fleet.cuh"

// grain: 300 // nodes + 1
struct SplitAcrossArgs {
  Stack s;
  Owners owners;
  Cutting work;
  const int* table;   // [problems, nodes, 12]
  const i64* scales;  // [problems, 2] what a unit of length and a route add to a label
};

struct SplitAcrossScratch : Arena<SplitAcrossArgs> {
  int* routes = take(4 * LANES * a.s.nodes);
  int *first_of = take(LANES * a.s.nodes), *spare = take(LANES * a.s.nodes);
  double* labels = take<double>(LANES);
  const int cells = lesser(a.work.limit, 1) * a.s.nodes * (a.work.limit + 1);
  i64* fleet_labels = take<i64>(cells);
  int* fleet_first_of = take(cells);
};

// The columns of `table`. Times are departures, which saves adding the service in the inner loop.
enum { SERVICE, EARLIEST, LATEST, CLOSING, FRESH, DEMAND, OUTWARD, HOMEWARD, NODE };

template <bool CUTS, bool ALWAYS_CLOSES>
DEVICE Reals label_tours(const SplitAcrossArgs& a, i64 problem, const int* tours, int* scratch,
                         int* first_of) {
  const Problem p = problem_of(a.s, problem);
  const int n = p.nodes - 1;
  const int* table = a.table + problem * a.s.nodes * 12;
  const double unit = double(a.scales[2 * problem]), fixed = double(a.scales[2 * problem + 1]);
  const Reals never = to_reals(splat(0)) + ENDLESS;
  // By start position: the departure from the latest customer, the total load at which the
  // vehicle is full, and the cost of opening less the tour driven so far.
  auto clock = [&](int s) { return scratch + 4 * LANES * s; };
  auto full = [&](int s) { return clock(s) + LANES; };
  auto opening = [&](int s) { return reinterpret_cast<double*>(clock(s) + 2 * LANES); };

  // `label` is kept less the tour driven so far, and less the way home.
  Reals label = to_reals(splat(0)), driven = label;
  Ints previous = splat(0), carried = splat(0), homeward = splat(0);
  int oldest = 0;
  for (int j = 0; j < n; j++) {
    Ints stop[12];
    gather_rows(table, tours + j, a.s.nodes - 1, stop);
    const Ints c = stop[NODE], cell = previous + c;
    const Ints arc = gather(p.distance, cell);
    const Ints lag = (p.travel == p.distance ? arc : gather(p.travel, cell)) + stop[SERVICE];
    const Reals own = label + (to_reals(homeward + stop[OUTWARD] - arc) * unit + fixed);
    driven = driven + to_reals(arc);
    store(full(j), carried + p.capacity);
    store_reals(opening(j), own);
    carried += stop[DEMAND];

    label = never;
    Ints first = splat(0);
    auto offer = [&](int s, Ints departure, Mask open, Reals cost) {
      store(clock(s), select(open, departure, splat(MISSING)));
      const Mask closes = ALWAYS_CLOSES ? open : both(open, le(departure, stop[CLOSING]));
      const Reals least = lesser_where(closes, label, cost);
      if (CUTS) first = select(lt(least, label), splat(s), first);
      label = least;
    };
    for (int s = oldest; s < j; s++) {
      const Ints departure = greater(load(clock(s)) + lag, stop[EARLIEST]);
      const Mask open = both(le(departure, stop[LATEST]), le(carried, load(full(s))));
      offer(s, departure, open, load_reals(opening(s)));
    }
    offer(j, stop[FRESH], le(stop[FRESH], stop[LATEST]), own);
    if (CUTS) store(first_of + j * LANES, first);
    while (oldest < j && !some(gt(splat(MISSING), load(clock(oldest))))) oldest++;
    previous = c * p.stride, homeward = stop[HOMEWARD];
  }
  return label + (driven + to_reals(homeward)) * unit;
}

// At most LANES tours, all of one problem.
DEVICE void split_lanes(const SplitAcrossArgs& a, i64 problem, i64 row, int rows,
                        const SplitAcrossScratch& memory) {
  const Cutting& work = a.work;
  const int n = a.s.sizes[problem] - 1, width = a.s.nodes - 1;
  const int *table = a.table + problem * a.s.nodes * 12, *tours = work.tours + row * width;
  bool always_closes = !work.cuts;
  for (int c = 1; c <= n && always_closes; c++)
    always_closes = table[12 * c + CLOSING] >= table[12 * c + LATEST];
  if (rows < LANES) {
    for (int k = 0; k < LANES; k++)
      strided(n, [&, from = tours + k % rows * width](int j) {
        memory.spare[k * width + j] = from[j];
      });
    tours = memory.spare;
  }
  int *routes = memory.routes, *first_of = memory.first_of;
  store_reals(memory.labels,
              work.cuts       ? label_tours<true, false>(a, problem, tours, routes, first_of)
              : always_closes ? label_tours<false, true>(a, problem, tours, routes, first_of)
                              : label_tours<false, false>(a, problem, tours, routes, first_of));

  const i64 unit = a.scales[2 * problem], fixed = a.scales[2 * problem + 1];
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
    keep_to_fleet(a.s, work, row + k, problem, memory.fleet_labels, memory.fleet_first_of);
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

KERNEL(split_across, SplitAcrossArgs, split_side_by_side)
