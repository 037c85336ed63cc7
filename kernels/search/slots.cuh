// Where a chain keeps its routes, and a log by which the edits of a move are undone.
//
// An edit writes a new copy of a route to the draft, so undoing it only swaps offsets back.
#pragma once
#include "rows.cuh"

// Positions in one route differ by less than this, and those in two routes by more.
constexpr int WHOLE_ROUTE = 1 << 15;
// Customers, slots and places are numbered below 2 ** ID_BITS.
constexpr int ID_BITS = 15, ID_MASK = (1 << ID_BITS) - 1;
constexpr int SLOT_TABLES = 9;

struct Slots {
  static constexpr int LONGEST_STRING = 20;  // that a ruin removes
  const int slots, longest;                  // the most routes, and the most stops in one
  const int padded_slots, width;
  int* columns;  // at a route's offset are its stops
  // By slot: where its route's columns are, its stops, its spare load, and whether it is logged.
  // `room` is the spare load, or -1 if the route is empty or at its longest.
  int *offset, *size, *spare, *room, *edited;
  // The edited slots as they were. Past `edits`, `old_offset` lists the unused columns.
  int *old_slot, *old_offset, *old_size, *old_spare;
  // By customer, as of the last accepted move: its slot << 16 | the place before it; -1 if absent.
  int* position;
  int edits = 0;
  int draft;  // the offset that the next edit writes to

  template <class Scratch>
  DEVICE Slots(const Scratch& memory, int* columns_, int capacity)
      : slots(memory.a.slots),
        longest(memory.a.longest),
        padded_slots(memory.padded_slots),
        width(memory.width),
        columns(columns_),
        offset(memory.slot_tables),
        size(offset + padded_slots),
        spare(size + padded_slots),
        room(spare + padded_slots),
        edited(room + padded_slots),
        old_slot(edited + padded_slots),
        old_offset(old_slot + padded_slots),
        old_size(old_offset + padded_slots),
        old_spare(old_size + padded_slots),
        position(memory.position) {
    const int words = memory.route_words;
    draft = 2 * slots * words;
    strided(padded_slots, [&](int r) {
      offset[r] = r * words, old_offset[r] = (slots + r) * words, edited[r] = 0;
      resize(r, 0, capacity);
    });
  }

  DEVICE const int* stops(int r) const { return columns + offset[r]; }
  DEVICE int slot_of(int c) const { return position[c] >> 16; }
  DEVICE int place_of(int c) const { return position[c] & 0xffff; }

  // There must be one.
  DEVICE int empty_slot() const {
    for (int base = 0;; base += LANES)
      if (const u32 bits = bits_of(eq(load(size + base), splat(0)))) return base + lowest_bit(bits);
  }

  // There must be a route.
  DEVICE int shortest() const {
    int found = -1;
    for (int r = 0; r < slots; r++)
      if (size[r] && (found < 0 || size[r] < size[found])) found = r;
    return found;
  }

  DEVICE void resize(int r, int count, int load_left) {
    size[r] = count, spare[r] = load_left, room[r] = count && count < longest ? load_left : -1;
  }

  // Puts the route just written to the draft into slot r.
  DEVICE void replace(int r, int count, int load_left) {
    const int was = offset[r], first = !edited[r], unused = first ? old_offset[edits] : was;
    solo([&] {
      if (first) {
        old_slot[edits] = r, old_offset[edits] = was;
        old_size[edits] = size[r], old_spare[edits] = spare[r], edited[r] = 1;
      }
      offset[r] = draft, resize(r, count, load_left);
    });
    edits += first, draft = unused;
  }

  // With ZEROS, a route may have those among its customers.
  template <bool ZEROS = false>
  DEVICE void locate(int r) {
    const int* own = stops(r);
    strided(size[r], [&](int k) {
      if (!ZEROS || own[k]) position[own[k]] = r << 16 | k;
    });
  }

  template <bool ZEROS = false>
  DEVICE void keep_edits(const int* absent, int count) {
    for (int k = 0; k < edits; k++) locate<ZEROS>(old_slot[k]);
    strided(edits, [&](int k) { edited[old_slot[k]] = 0; });
    strided(count, [&](int k) { position[absent[k]] = -1; });
    edits = 0;
  }

  DEVICE void undo_edits() {
    strided(edits, [&](int k) {
      const int r = old_slot[k];
      exchange(offset[r], old_offset[k]);
      resize(r, old_size[k], old_spare[k]), edited[r] = 0;
    });
    edits = 0;
  }

  // Writes the routes to the beginning of a row. Returns the most stops in one.
  DEVICE int write_routes(const Row& row) const {
    int *tour = row.tour, j = 0, most = 0;
    u8* marks = row.marks;
    strided(row.width, [&](int k) { marks[k] = 0; });
    for (int r = 0; r < slots; j += size[r++]) {
      const int* own = stops(r);
      strided(size[r], [&](int k) { tour[j + k] = own[k]; });
      if (size[r] && leader()) marks[j] = FIRST;
      most = greater(most, size[r]);
    }
    return most;
  }
};

struct Insertion {
  int where;  // negative if there is no place
  int extra;

  DEVICE int slot() const { return where >> ID_BITS & ID_MASK; }
  DEVICE int place() const { return where & ID_MASK; }
};

// Puts the removed customers into the queue by their ranks. It sorts by counting smaller keys,
// which has no branch to mispredict.
DEVICE void fill_queue(int* queue, int* removed, int removals, const int* rank) {
  strided(removals, [&](int k) { removed[k] |= rank[removed[k]] << ID_BITS; });
  for (int k = 0; k < removals; k++) {
    int position = 0;
    for (int j = 0; j < removals; j += LANES)
      position += count_bits(
          bits_of(both(gt(splat(removed[k]), load(removed + j)), gt(splat(removals), lane() + j))));
    if (leader()) queue[position] = removed[k] & ID_MASK;
  }
  sync();
}
