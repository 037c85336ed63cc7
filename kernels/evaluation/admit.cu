// Copies a user's tours into int32 rows that the other kernels can trust. A row that does not hold
// each customer once is noted, and replaced by one that does, so that nothing reads astray.
#include "../lanes/lanes.cuh"

struct AdmitArgs {
  const int* narrow;  // [items, width] or null
  const i64* wide;    // [items, width] or null: the tours are in one of these two
  int* tours;         // [items, width]
  u8* valid;          // [items]
  int* faulty;        // [1] lowered here, for score.cu to raise
  int width;
  int customers;
  int partial;  // customers may be missing
  int reloads;  // and -1 may stand for one
};

DEVICE int grain(const AdmitArgs& a) { return 30000 / (a.width + 1) + 1; }

struct AdmitScratch : Arena<AdmitArgs> {
  int* seen = take(a.customers + 2 * LANES);
};

DEVICE void admit_tour(const AdmitArgs& a, i64 item, int* scratch) {
  const int n = a.customers, width = a.width;
  int *seen = AdmitScratch{{a, scratch}}.seen, *tour = a.tours + item * width;
  for (int j = 0; j <= n; j += LANES)
    store(seen + j, select(gt(lane() + j, splat(n)), splat(1), splat(0)));
  // Anything out of range becomes n + 1.
  auto copy = [&](auto* given) {
    strided(width, [&](int j) { tour[j] = given[j] < 0 || given[j] > n ? n + 1 : int(given[j]); });
  };
  a.narrow ? copy(a.narrow + item * width) : copy(a.wide + item * width);
  auto reloads_as = [&](int stop) {
    strided(width * a.reloads, [&](int j) {
      if ((a.narrow ? a.narrow[item * width + j] : a.wide[item * width + j]) == -1) tour[j] = stop;
    });
  };
  reloads_as(0);
  constexpr int FOLD = 4;  // flags to a turn of the loop, whose own steps would cost as much
  strided(width / FOLD, [&](int j) {
    UNROLL
    for (int k = 0; k < FOLD; k++) raise_flag(seen + tour[FOLD * j + k]);
  });
  strided(width % FOLD, [&](int j) { raise_flag(seen + tour[width - 1 - j]); });
  put(seen[0], 1);
  Ints all = splat(1);
  for (int j = 0; j <= n; j += LANES) all = lesser(all, load(seen + j));
  bool valid = !some(eq(all, splat(0)));
  // All else in a wider row must be zeros.
  if (width > n || a.partial) {
    int stops = 0, met = 0;
    for (int j = 0; j < width; j++) stops += tour[j] != 0;
    for (int c = 1; c <= n && a.partial; c++) met += seen[c];
    valid = a.partial ? stops == met : valid && stops == n;
    sync();
  }
  reloads_as(-1);
  if (!valid) strided(width, [&](int j) { tour[j] = j < n ? j + 1 : 0; });
  put(a.valid[item], valid);
  if (item == 0) put(a.faulty[0], 0);
}

KERNEL(admit, AdmitArgs, AdmitScratch, admit_tour)
