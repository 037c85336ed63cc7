// The least that any evaluator must do: read every arc of every tour.
extern "C" void sum_arcs(const int* arcs, int nodes, const int* tours, int count, long long* sums) {
  for (int row = 0; row < count; row++, tours += nodes - 1) {
    int sum = 0;
    for (int j = 1; j < nodes - 1; j++) sum += arcs[tours[j - 1] * nodes + tours[j]];
    sums[row] = sum;
  }
}
