// Sorts a population, best first: one pass of a merge sort in which each individual finds its own
// position by bisection. Vehicles beyond the fleet count first, then cost, then index.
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
DEVICE void merge_runs(const RankArgs& args, i64 item, int*) {
  auto individual = [&](int position) { return args.width == 1 ? position : args.runs[position]; };
  // All individuals that fit the fleet tie on this, and infeasible ones come last.
  auto excess = [&](int index) {
    return args.cost[index] == NEVER ? INT_TOP : greater(args.vehicles[index], args.fleet);
  };
  auto ahead = [&](int left, int right) {
    if (excess(left) != excess(right)) return excess(left) < excess(right);
    if (args.cost[left] != args.cost[right]) return args.cost[left] < args.cost[right];
    return left < right;
  };
  strided(lesser(32, args.population - int(item) * 32), [&](int offset) {
    const int position = int(item) * 32 + offset;
    const int self = individual(position);
    const int run = position / args.width;
    // Runs merge in pairs. The bisection counts those in the other run that rank ahead.
    const int other = lesser((run ^ 1) * args.width, args.population);
    int low = other;
    int high = lesser(other + args.width, args.population);
    while (low < high) {
      const int middle = (low + high) / 2;
      if (ahead(individual(middle), self))
        low = middle + 1;
      else
        high = middle;
    }
    args.merged[(run & ~1) * args.width + position % args.width + low - other] = self;
  });
}

KERNEL(merge_ranks, RankArgs, NoScratch, merge_runs)
