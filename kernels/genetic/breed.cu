// The paper's genetic phase (its Figure 3): tournament, crossover and swap mutation.
// Child 0 is the best individual, unchanged. Children 2k + 1 and 2k + 2 come from couple k.
#include "../lanes/random.cuh"

struct BreedArgs {
  const int* parents;  // [population, customers]
  const int* ranking;  // [population]
  int* children;       // [items, customers]
  u64 key;
  int population;
  int customers;
  int crossover_percent;
  int mutation_percent;
};

DEVICE int grain(const BreedArgs& a) { return 20000 / (a.customers + 1) + 1; }

DEVICE void breed_child(const BreedArgs& a, i64 item, int*) {
  const int n = a.customers, couple = int(item - 1) / 2, side = int(item - 1) % 2;
  const Draws draws(a.key, couple);
  auto ranked = [&](int rank) { return a.parents + i64(a.ranking[rank]) * n; };
  // One parent wins the next pair of the sorted list, the other a pair drawn at random.
  const int* first = ranked(2 * couple % a.population);
  const int* second = ranked(lesser(draws.below(0, a.population), draws.below(1, a.population)));
  const int* parent = side == 1 ? second : first;
  const bool varies = item > 0 && n > 1;
  auto other_than = [&](int i, int draw) { return (i + 1 + draws.below(draw, n - 1)) % n; };

  // Two points of the first parent name two genes, which change places in both parents.
  int x = 0, y = 0;
  if (varies && draws.below(2, 100) < a.crossover_percent) {
    const int point = draws.below(3, n);
    x = first[point], y = first[other_than(point, 4)];
  }
  int* child = a.children + item * n;
  strided(n, [&](int j) { child[j] = parent[j] == x ? y : parent[j] == y ? x : parent[j]; });

  const int draw = 5 + 3 * side;
  if (varies && draws.below(draw, 100) < a.mutation_percent)
    solo([&] {
      const int i = draws.below(draw + 1, n), j = other_than(i, draw + 2), gene = child[i];
      child[i] = child[j], child[j] = gene;
    });
}

KERNEL(breed, BreedArgs, NoScratch, breed_child)
