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

DEVICE int grain(const BreedArgs& args) { return 20000 / (args.customers + 1) + 1; }

DEVICE void breed_child(const BreedArgs& args, i64 item, int*) {
  const int n = args.customers;
  const int couple = int(item - 1) / 2;
  const int side = int(item - 1) % 2;  // This says which of the two parents the child copies.
  const Draws draws(args.key, couple);
  auto ranked = [&](int rank) { return args.parents + i64(args.ranking[rank]) * n; };
  // One parent wins the next pair of the sorted list, the other a pair drawn at random.
  const int* first = ranked(2 * couple % args.population);
  const int* second =
      ranked(lesser(draws.below(0, args.population), draws.below(1, args.population)));
  const int* parent = side == 1 ? second : first;
  const bool varies = item > 0 && n > 1;
  auto other_than = [&](int position, int draw) {
    return (position + 1 + draws.below(draw, n - 1)) % n;
  };

  // Two points of the first parent name two genes, which are swapped in both children.
  // No gene is 0, so without a crossover the child is a plain copy.
  int first_gene = 0;
  int second_gene = 0;
  if (varies && draws.below(2, 100) < args.crossover_percent) {
    const int point = draws.below(3, n);
    first_gene = first[point];
    second_gene = first[other_than(point, 4)];
  }
  int* child = args.children + item * n;
  strided(n, [&](int j) {
    int gene = parent[j];
    if (gene == first_gene)
      gene = second_gene;
    else if (gene == second_gene)
      gene = first_gene;
    child[j] = gene;
  });

  // The two children share their draws, so each takes its own three for the mutation.
  const int draw = 5 + 3 * side;
  if (varies && draws.below(draw, 100) < args.mutation_percent)
    solo([&] {
      const int i = draws.below(draw + 1, n);
      const int j = other_than(i, draw + 2);
      const int gene = child[i];
      child[i] = child[j];
      child[j] = gene;
    });
}

KERNEL(breed, BreedArgs, NoScratch, breed_child)
