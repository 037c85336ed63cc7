// All-pairs shortest paths: Floyd-Warshall in tiles (Venkataraman, Sahni and Mukhopadhyaya, 2003).
// Each pivot tile takes three launches: itself, its row and column of tiles, then all the rest.
// A matrix no larger than a tile needs only the first, so a batch of small ones is one launch.
// lesser() takes the new path first, so that a NaN from a negative cycle is never kept.
#include "../lanes/lanes.cuh"

constexpr int TILE = 64;

template <class T>
struct MinPlusArgs {
  T* matrices;  // [count, rows, stride]
  int count;
  int size;
  int rows;
  int stride;
  int pivot;
  int phase;
};

template <class T>
DEVICE int grain(const MinPlusArgs<T>& a) {
  return a.size > 32 ? 1 : 32;
}

// The warps of a block share the rows.
template <class T>
DEVICE void close_tile(T* tile, int size, int stride) {
  for (int k = 0; k < size; k++, sync_block())
    for (int i = warp_in_block(); i < size; i += BLOCK_WARPS) {
      if (i == k) continue;  // row k is being read, and only a negative cycle could change it
      const Pack<T> via = splat(tile[i * stride + k]);
      sync();
      for (int j = 0; j < size; j += WIDTH<T>) {
        T* cell = tile + i * stride + j;
        store(cell, lesser(via + load(tile + k * stride + j), load(cell)));
      }
    }
}

// c = min(c, a (min,+) b), a patch of c at a time in registers. c may be a or b: the other is
// then the closed pivot, and an entry read after its update only names another real path.
template <class T>
DEVICE void relax_tile(T* c, const T* a, const T* b, int stride) {
  constexpr int ROWS = 4, PACKS = LANES == 16 ? 4 : 2;
  for (int j = 0; j < TILE; j += PACKS * WIDTH<T>)
    for (int i = ROWS * warp_in_block(); i < TILE; i += ROWS * BLOCK_WARPS) {
      Pack<T> best[ROWS][PACKS];
      UNROLL
      for (int e = 0; e < ROWS * PACKS; e++)
        best[e / PACKS][e % PACKS] = load(c + (i + e / PACKS) * stride + j + e % PACKS * WIDTH<T>);
      for (int k = 0; k < TILE; k++) {
        Pack<T> onward[PACKS];
        UNROLL
        for (int q = 0; q < PACKS; q++) onward[q] = load(b + k * stride + j + q * WIDTH<T>);
        UNROLL
        for (int r = 0; r < ROWS; r++) {
          const Pack<T> via = splat(a[(i + r) * stride + k]);
          UNROLL
          for (int q = 0; q < PACKS; q++) best[r][q] = lesser(via + onward[q], best[r][q]);
        }
      }
      sync_block();
      UNROLL
      for (int e = 0; e < ROWS * PACKS; e++)
        store(c + (i + e / PACKS) * stride + j + e % PACKS * WIDTH<T>, best[e / PACKS][e % PACKS]);
      sync_block();
    }
}

template <class T>
DEVICE void minplus_tile(const MinPlusArgs<T>& a, i64 item, int*) {
  const int tiles = (a.size + TILE - 1) / TILE, k = a.pivot;
  const int per_matrix = a.phase == 0 ? 1 : a.phase == 1 ? 2 * tiles : tiles * tiles;
  T* matrix = a.matrices + item / per_matrix * a.rows * a.stride;
  auto tile = [&](int row, int column) { return matrix + (i64(row) * a.stride + column) * TILE; };
  if (a.phase == 0) return close_tile(tile(k, k), lesser(TILE, a.size - k * TILE), a.stride);

  int row = int(item % per_matrix) / tiles, column = int(item % tiles);
  if (column == k || (a.phase == 2 && row == k)) return;
  if (a.phase == 1) {
    if (row == 0)
      row = k;
    else
      row = column, column = k;
  }
  relax_tile(tile(row, column), tile(row, k), tile(k, column), a.stride);
}

BLOCK_KERNEL(minplus_int, MinPlusArgs<int>, NoScratch, minplus_tile)
BLOCK_KERNEL(minplus_double, MinPlusArgs<double>, NoScratch, minplus_tile)
