// Uniformly random permutations of the customers (Fisher-Yates, inside out).
#include "../lanes/random.cuh"

struct ShuffleArgs {
  int* tours;  // [items, customers]
  u64 key;
  int customers;
};

DEVICE int grain(const ShuffleArgs& args) { return 20000 / (args.customers + 1) + 1; }

DEVICE void shuffle_tour(const ShuffleArgs& args, i64 item, int*) {
  int* tour = args.tours + item * args.customers;
  const Draws draws(args.key, item);
  solo([&] {
    for (int i = 0; i < args.customers; i++) {
      const int j = draws.below(i, i + 1);
      if (j != i) tour[i] = tour[j];
      tour[j] = i + 1;
    }
  });
}

KERNEL(shuffle, ShuffleArgs, NoScratch, shuffle_tour)
