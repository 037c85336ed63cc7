// The operators that the paper's three rivals share: tournaments, order crossover (Davis, 1985),
// and a mutation that reverses a stretch or, as often, exchanges its two parts.
#include "../lanes/random.cuh"

struct MateArgs {
  const int* parents;  // [population, customers]
  const int* ranking;  // [population]
  int* children;       // [items, customers]
  u64 key;
  int population;
  int customers;
  int first_tournament;  // individuals that compete to be each parent; 1 is a blind draw
  int second_tournament;
  int mutation_percent;
};

DEVICE int grain(const MateArgs& args) { return 10000 / (args.customers + 1) + 1; }

struct MateScratch : Arena<MateArgs> {
  int* taken = take(a.customers + 1);
};

DEVICE void mate_child(const MateArgs& args, i64 item, int* scratch) {
  int* taken = MateScratch{{args, scratch}}.taken;
  const int n = args.customers;
  const Draws draws(args.key, item);
  // The two tournaments take alternate draws, so that neither's size affects the other.
  auto winner = [&](int draw, int entrants) {
    int rank = args.population;
    for (int k = 0; k < entrants; k++)
      rank = lesser(rank, draws.below(draw + 2 * k, args.population));
    return args.parents + i64(args.ranking[rank]) * n;
  };
  const int* first = winner(6, args.first_tournament);
  const int* second = winner(7, args.second_tournament);
  int* child = args.children + item * n;

  // A stretch of the first parent stays in place; the rest keep the second parent's order.
  const int low = lesser(draws.below(0, n), draws.below(1, n));
  const int high = greater(draws.below(0, n), draws.below(1, n));
  strided(n, [&](int j) {
    child[j] = first[j];
    taken[first[j]] = low <= j && j <= high;
  });
  solo([&] {
    int position = 0;
    for (int j = 0; j < n; j++) {
      if (position == low) position = high + 1;
      if (!taken[second[j]]) child[position++] = second[j];
    }
  });

  if (draws.below(2, 100) >= args.mutation_percent) return;
  const int left = lesser(draws.below(3, n), draws.below(4, n));
  const int right = greater(draws.below(3, n), draws.below(4, n));
  auto reverse = [&](int from, int to) {
    strided((to - from + 1) / 2, [&](int k) { exchange(child[from + k], child[to - k]); });
  };
  // Reversing each part and then the whole leaves both parts as they were, in the other order.
  const int cut = left + draws.below(5, 2 * (right - left + 1));
  if (cut <= right) {
    reverse(left, cut - 1);
    reverse(cut, right);
  }
  reverse(left, right);
}

KERNEL(mate, MateArgs, MateScratch, mate_child)
