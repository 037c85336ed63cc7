// Copies a user's tours into int32 rows that the other kernels can trust. A row that does not hold
// each customer once raises `faulty` and is replaced by one that does, so nothing reads astray.
#include "../lanes/lanes.cuh"

// scratch: customers + 64
// grain: 30000 // (width + 1) + 1
template <class T>
struct AdmitArgs {
  const T* given;  // [items, width]
  int* tours;      // [items, width]
  int* faulty;     // [1]
  int width;
  int customers;
};

template <class T>
DEVICE void admit_tour(const AdmitArgs<T>& a, i64 item, int* seen) {
  const int n = a.customers, width = a.width;
  const T* given = a.given + item * width;
  int* tour = a.tours + item * width;
  for (int j = 0; j <= n; j += LANES)
    store(seen + j, select(gt(lane() + j, splat(n)), splat(1), splat(0)));
  // Anything out of range becomes n + 1.
  strided(width, [&](int j) { tour[j] = given[j] < 0 || given[j] > n ? n + 1 : int(given[j]); });
  strided(width, [&](int j) { seen[tour[j]] = 1; });
  put(seen[0], 1);
  Ints all = splat(1);
  for (int j = 0; j <= n; j += LANES) all = lesser(all, load(seen + j));
  bool valid = !some(eq(all, splat(0)));
  // Every customer is there, so all else in a wider row must be zeros.
  if (width > n) {
    int stops = 0;
    for (int j = 0; j < width; j++) stops += tour[j] != 0;
    valid = valid && stops == n;
  }
  if (valid) return;
  strided(width, [&](int j) { tour[j] = j < n ? j + 1 : 0; });
  put(a.faulty[0], 1);
}

KERNEL(admit_int, AdmitArgs<int>, admit_tour)
KERNEL(admit_long, AdmitArgs<i64>, admit_tour)
