// The optimal cut of split.cu turned sideways: a lane is a tour, and the open routes are a loop.
// With no reduction across lanes it is the faster on a CPU. Results are the same, bit for bit.
//
// Labels are whole numbers held in doubles, which every CPU can take the minimum of in one
// instruction. A label counts a unit of length as `per_distance` and a route as `per_vehicle`.
#include "problem.cuh"

// scratch: (6 * nodes + 2) * 32
// grain: 300 // nodes + 1
struct SplitAcrossArgs {
  Problem p;
  const int* stops;  // [nodes, 12]
  const int* tours;  // [count, nodes - 1]
  i64* cost;         // [count]
  i64* length;       // [count]
  int* vehicles;     // [count]
  u8* cuts;          // [count, nodes - 1] or null
  int count;
  i64 per_distance;
  i64 per_vehicle;
  i64 label_distance;
  i64 label_vehicle;
};

// The columns of `stops`. Times are departures, which saves adding the service in the inner loop.
enum { SERVICE, EARLIEST, LATEST, CLOSING, FRESH, DEMAND, OUTWARD, HOMEWARD, NODE };

template <bool CUTS, bool ALWAYS_CLOSES>
DEVICE Reals label_tours(const SplitAcrossArgs& a, const int* tours, int* scratch, int* first_of) {
  const Problem& p = a.p;
  const int n = p.nodes - 1;
  const double unit = double(a.label_distance), fixed = double(a.label_vehicle);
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
    gather_rows(a.stops, tours + j, n, stop);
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

// An item is 32 tours.
DEVICE void split_side_by_side(const SplitAcrossArgs& a, i64 item, int* scratch) {
  const int n = a.p.nodes - 1;
  int *work, *first_of, *spare;
  Arena arena{scratch};
  arena.take(4 * LANES * n, work);
  arena.take(LANES * n, first_of, spare);
  double* labels = reinterpret_cast<double*>(arena.next);
  bool always_closes = true;
  for (int c = 1; c <= n && always_closes; c++)
    always_closes = a.stops[12 * c + CLOSING] >= a.stops[12 * c + LATEST];

  for (i64 row = 32 * item; row < lesser(32 * item + 32, i64(a.count)); row += LANES) {
    const int rows = int(lesser(i64(LANES), a.count - row));
    const int* tours = a.tours + row * n;
    if (rows < LANES) {
      strided(LANES * n, [&](int k) { spare[k] = tours[k % (rows * n)]; });
      tours = spare;
    }
    store_reals(labels, a.cuts          ? label_tours<true, false>(a, tours, work, first_of)
                        : always_closes ? label_tours<false, true>(a, tours, work, first_of)
                                        : label_tours<false, false>(a, tours, work, first_of));
    strided(rows, [&](int k) {
      const bool fits = labels[k] < ENDLESS / 2;
      const i64 label = fits ? i64(labels[k]) : 0;
      const int vehicles =
          int(a.label_distance > 1 ? label & (a.label_distance - 1) : label / a.label_vehicle);
      const i64 length = (label - vehicles * a.label_vehicle) >> lowest_bit(a.label_distance);
      a.vehicles[row + k] = vehicles;
      a.length[row + k] = fits ? length : NEVER;
      a.cost[row + k] = fits ? length * a.per_distance + vehicles * a.per_vehicle : NEVER;
      if (!a.cuts) return;
      u8* cuts = a.cuts + (row + k) * n;
      for (int j = 0; j < n; j++) cuts[j] = 0;
      for (int end = fits ? n : 0; end > 0;) cuts[end = first_of[(end - 1) * LANES + k]] = 1;
    });
  }
}

KERNEL(split_across, SplitAcrossArgs, split_side_by_side)
