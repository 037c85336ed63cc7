// All-pairs shortest paths: Floyd-Warshall in tiles (Venkataraman, Sahni and Mukhopadhyaya, 2003).
//
// Each pivot tile takes three launches: itself, its row and column of tiles, and then all the rest.
// A matrix no larger than a tile needs only the first, so a batch of small ones is one launch.
//
// lesser() always gets the new path first, so that a NaN from a negative cycle is never kept.
#include "../lanes/lanes.cuh"

inline constexpr int TILE = 64;

// The three launches for one pivot.
inline constexpr int PIVOT_PHASE = 0;
inline constexpr int ROW_AND_COLUMN_PHASE = 1;
inline constexpr int OTHER_TILES_PHASE = 2;

template <class T>
struct MinPlusArgs {
  T* matrices;  // [count, rows, stride]
  int count;
  int size;  // The number of nodes. The rest of `rows` and `stride` is padding.
  int rows;
  int stride;
  int pivot;  // The pivot tile's number along the diagonal.
  int phase;
};

template <class T>
DEVICE int grain(const MinPlusArgs<T>& a) {
  return a.size > 32 ? 1 : 32;
}

// Runs Floyd-Warshall within one tile. The warps of a block share the rows.
template <class T>
DEVICE void close_tile(T* tile, int size, int stride) {
  for (int via = 0; via < size; via++) {
    for (int from = warp_in_block(); from < size; from += BLOCK_WARPS) {
      // That row is being read, and only a negative cycle could change it.
      if (from == via) continue;
      const Pack<T> first_half = splat(tile[from * stride + via]);
      sync();
      for (int to = 0; to < size; to += WIDTH<T>) {
        T* cell = tile + from * stride + to;
        store(cell, lesser(first_half + load(tile + via * stride + to), load(cell)));
      }
    }
    sync_block();
  }
}

// A patch is the part of a tile that fits in registers: so many rows of so many vectors.
inline constexpr int PATCH_ROWS = 4;
inline constexpr int PATCH_PACKS = LANES == 16 ? 4 : 2;

// Relaxes the patch whose first cell is at that row and column.
template <class T>
DEVICE void relax_patch(T* target, const T* to_pivot, const T* from_pivot, int stride, int row,
                        int column) {
  auto cell = [&](int r, int pack) {
    return target + (row + r) * stride + column + pack * WIDTH<T>;
  };
  Pack<T> best[PATCH_ROWS][PATCH_PACKS];
  UNROLL
  for (int r = 0; r < PATCH_ROWS; r++) {
    UNROLL
    for (int pack = 0; pack < PATCH_PACKS; pack++) best[r][pack] = load(cell(r, pack));
  }

  for (int via = 0; via < TILE; via++) {
    Pack<T> second_half[PATCH_PACKS];
    UNROLL
    for (int pack = 0; pack < PATCH_PACKS; pack++)
      second_half[pack] = load(from_pivot + via * stride + column + pack * WIDTH<T>);
    UNROLL
    for (int r = 0; r < PATCH_ROWS; r++) {
      const Pack<T> first_half = splat(to_pivot[(row + r) * stride + via]);
      UNROLL
      for (int pack = 0; pack < PATCH_PACKS; pack++)
        best[r][pack] = lesser(first_half + second_half[pack], best[r][pack]);
    }
  }

  sync_block();
  UNROLL
  for (int r = 0; r < PATCH_ROWS; r++) {
    UNROLL
    for (int pack = 0; pack < PATCH_PACKS; pack++) store(cell(r, pack), best[r][pack]);
  }
  sync_block();
}

// Lowers `target` to the min-plus product of the other two tiles. It may be one of them. The other
// is then the closed pivot, so an entry that is read after its update is still a real path.
template <class T>
DEVICE void relax_tile(T* target, const T* to_pivot, const T* from_pivot, int stride) {
  for (int column = 0; column < TILE; column += PATCH_PACKS * WIDTH<T>)
    for (int row = PATCH_ROWS * warp_in_block(); row < TILE; row += PATCH_ROWS * BLOCK_WARPS)
      relax_patch(target, to_pivot, from_pivot, stride, row, column);
}

DEVICE int items_per_matrix(int phase, int tiles) {
  if (phase == PIVOT_PHASE) return 1;
  if (phase == ROW_AND_COLUMN_PHASE) return 2 * tiles;
  return tiles * tiles;
}

// An item is a tile.
template <class T>
DEVICE void minplus_tile(const MinPlusArgs<T>& a, i64 item, int*) {
  const int tiles = (a.size + TILE - 1) / TILE;
  const int pivot = a.pivot;
  const int per_matrix = items_per_matrix(a.phase, tiles);
  T* matrix = a.matrices + item / per_matrix * a.rows * a.stride;
  auto tile = [&](int row, int column) { return matrix + (i64(row) * a.stride + column) * TILE; };
  if (a.phase == PIVOT_PHASE) {
    close_tile(tile(pivot, pivot), lesser(TILE, a.size - pivot * TILE), a.stride);
    return;
  }

  int row = int(item % per_matrix) / tiles;
  int column = int(item % tiles);
  if (column == pivot || (a.phase == OTHER_TILES_PHASE && row == pivot)) return;
  if (a.phase == ROW_AND_COLUMN_PHASE) {
    // The first half of the items are the pivot's row, and the second half are its column.
    if (row == 0) {
      row = pivot;
    } else {
      row = column;
      column = pivot;
    }
  }
  relax_tile(tile(row, column), tile(row, pivot), tile(pivot, column), a.stride);
}

BLOCK_KERNEL(minplus_int, MinPlusArgs<int>, NoScratch, minplus_tile)
BLOCK_KERNEL(minplus_double, MinPlusArgs<double>, NoScratch, minplus_tile)
