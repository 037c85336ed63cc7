// Copies a user's tours into int32 rows that the other kernels can trust. A row that does not hold
// each customer once is marked as invalid, and is replaced by one that does, so that no later
// kernel reads out of bounds.
#include "../rules/problem_data.cuh"

struct AdmitArgs {
  // The user's tours are in one of these two.
  const int* narrow;  // [items, width] or null
  const i64* wide;    // [items, width] or null

  int* tours;   // [items, width]
  u8* valid;    // [items]
  int* faulty;  // [1] This flag is cleared here, and score.cu raises it for an invalid row.
  int width;
  int customers;
  int partial;  // Whether customers may be left out.
  int reloads;  // Whether a tour may hold RELOAD.
  int cycle;    // Whether a tour has each node once, and is to be turned so that the depot is last.
};

DEVICE int grain(const AdmitArgs& a) { return 30000 / (a.width + 1) + 1; }

struct AdmitScratch : Arena<AdmitArgs> {
  int* seen = take(a.customers + 2 * LANES);  // By node, whether the tour holds it.
};

// Any value that is not a node becomes customers + 1, which is still a safe index into `seen`.
template <class T>
DEVICE void copy_tour(const AdmitArgs& a, const T* given, int* tour) {
  const int customers = a.customers;
  strided(a.width, [&](int j) {
    const bool out_of_range = given[j] < 0 || given[j] > customers;
    tour[j] = out_of_range ? customers + 1 : int(given[j]);
  });
}

// Writes `stop` wherever the user's tour has a reload.
DEVICE void write_at_reloads(const AdmitArgs& a, i64 item, int* tour, int stop) {
  if (!a.reloads) return;
  const i64 first = item * a.width;
  strided(a.width, [&](int j) {
    const i64 given = a.narrow ? a.narrow[first + j] : a.wide[first + j];
    if (given == RELOAD) tour[j] = stop;
  });
}

// The depot and the padding count as seen, so that only a missing customer leaves a zero.
DEVICE void mark_seen(const int* tour, int width, int customers, int* seen) {
  for (int node = 0; node <= customers; node += LANES) {
    const Mask is_padding = gt(lane() + node, splat(customers));
    store(seen + node, select(is_padding, splat(1), splat(0)));
  }
  // The loop's own steps cost as much as raising a flag, so each turn raises several.
  constexpr int FLAGS_PER_TURN = 4;
  strided(width / FLAGS_PER_TURN, [&](int turn) {
    UNROLL
    for (int k = 0; k < FLAGS_PER_TURN; k++) raise_flag(seen + tour[FLAGS_PER_TURN * turn + k]);
  });
  strided(width % FLAGS_PER_TURN, [&](int k) { raise_flag(seen + tour[width - 1 - k]); });
  put(seen[DEPOT], 1);
}

DEVICE bool has_seen_all(const int* seen, int customers) {
  Ints least = splat(1);
  for (int node = 0; node <= customers; node += LANES) least = lesser(least, load(seen + node));
  return !some(eq(least, splat(0)));
}

DEVICE int count_stops(const int* tour, int width) {
  int stops = 0;
  for (int j = 0; j < width; j++)
    if (tour[j] != DEPOT) stops++;
  return stops;
}

DEVICE bool is_valid_tour(const AdmitArgs& a, const int* tour, const int* seen) {
  if (a.partial) {
    // A repeated customer or a value out of range is a stop that adds no distinct customer.
    int distinct = 0;
    for (int customer = 1; customer <= a.customers; customer++) distinct += seen[customer];
    return count_stops(tour, a.width) == distinct;
  }
  if (!has_seen_all(seen, a.customers)) return false;
  // Everything else in a wider row must be zeros.
  return a.width <= a.customers || count_stops(tour, a.width) == a.customers;
}

DEVICE void turn_depot_to_end(const AdmitArgs& a, i64 item, int* tour) {
  int depot = 0;
  while (tour[depot] != DEPOT) depot++;
  strided(a.width, [&](int j) {
    const int index = depot + 1 + j;
    const i64 given = item * a.width + (index < a.width ? index : index - a.width);
    tour[j] = a.narrow ? a.narrow[given] : int(a.wide[given]);
  });
}

DEVICE void admit_tour(const AdmitArgs& a, i64 item, int* scratch) {
  const AdmitScratch memory{{a, scratch}};
  int* tour = a.tours + item * a.width;
  if (a.narrow)
    copy_tour(a, a.narrow + item * a.width, tour);
  else
    copy_tour(a, a.wide + item * a.width, tour);

  // For the check, a reload is a visit to the depot.
  write_at_reloads(a, item, tour, DEPOT);
  mark_seen(tour, a.width, a.customers, memory.seen);
  const bool valid = is_valid_tour(a, tour, memory.seen);
  write_at_reloads(a, item, tour, RELOAD);

  if (valid && a.cycle) turn_depot_to_end(a, item, tour);
  if (!valid) strided(a.width, [&](int j) { tour[j] = j < a.customers ? j + 1 : DEPOT; });
  put(a.valid[item], valid);
  if (item == 0) put(a.faulty[0], 0);
}

KERNEL(admit, AdmitArgs, AdmitScratch, admit_tour)
