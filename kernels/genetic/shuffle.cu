// Uniformly random permutations of the customers (Fisher-Yates, inside out).
#include "../lanes/random.cuh"

struct ShuffleArgs {
  int* tours;  // [items, customers]
  u64 key;
  int customers;
};

DEVICE int grain(const ShuffleArgs& a) { return 20000 / (a.customers + 1) + 1; }

DEVICE void shuffle_tour(const ShuffleArgs& a, i64 item, int*) {
  int* tour = a.tours + item * a.customers;
  const Draws draws(a.key, item);
  solo([&] {
    for (int i = 0; i < a.customers; i++) {
      const int j = draws.below(i, i + 1);
      if (j != i) tour[i] = tour[j];
      tour[j] = i + 1;
    }
  });
}

KERNEL(shuffle, ShuffleArgs, NoScratch, shuffle_tour)
