// Sorts a population, best first: one pass of a merge sort in which each individual finds its own
// place by bisection. Vehicles beyond the fleet count first, then cost, then position.
#include "../lanes/lanes.cuh"

struct RankArgs {
  const i64* cost;      // [population]
  const int* vehicles;  // [population]
  const int* runs;      // [population]
  int* merged;          // [population]
  int population;
  int fleet;
  int width;  // `runs` is sorted in runs of this length, and not read when that is 1
};

DEVICE int grain(const RankArgs&) { return 128; }

// An item is 32 individuals.
DEVICE void merge_runs(const RankArgs& a, i64 item, int*) {
  auto individual = [&](int place) { return a.width == 1 ? place : a.runs[place]; };
  auto excess = [&](int x) {
    return a.cost[x] == NEVER ? INT_TOP : greater(a.vehicles[x], a.fleet);
  };
  auto ahead = [&](int x, int y) {
    if (excess(x) != excess(y)) return excess(x) < excess(y);
    return a.cost[x] != a.cost[y] ? a.cost[x] < a.cost[y] : x < y;
  };
  strided(lesser(32, a.population - int(item) * 32), [&](int offset) {
    const int place = int(item) * 32 + offset, self = individual(place), run = place / a.width;
    const int other = lesser((run ^ 1) * a.width, a.population);
    int low = other, high = lesser(other + a.width, a.population);
    while (low < high) {
      const int middle = (low + high) / 2;
      if (ahead(individual(middle), self))
        low = middle + 1;
      else
        high = middle;
    }
    a.merged[(run & ~1) * a.width + place % a.width + low - other] = self;
  });
}

KERNEL(merge_ranks, RankArgs, NoScratch, merge_runs)
