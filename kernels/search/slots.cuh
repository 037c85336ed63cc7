// Where a chain keeps its routes, and the log by which the edits of a move are undone.
//
// A slot holds one route, or none. An edit writes a new copy of a route to the draft and then swaps
// it in, so undoing the edit only swaps the offsets back.
#pragma once
#include "arguments.cuh"

// The locations of two stops differ by less than this in one route, and by more in two.
inline constexpr int WHOLE_ROUTE = 1 << 15;

struct Slots {
  const int slots;
  const int padded_slots;
  const int longest;  // The most stops in a route.
  const int width;    // Of a route's columns.
  int* routes;

  // By slot.
  int* offset;  // Of its route's columns, from `routes`.
  int* size;
  int* spare;   // The capacity that is left for deliveries.
  int* room;    // The same, or -1 if the route is empty or can get no longer.
  int* edited;  // Whether it is in the log.

  // The log has the edited slots as they were. Past `edits`, its offsets list the unused copies.
  LoggedSlot* log;
  int edits = 0;

  // By customer, as of the last accepted move: its slot << 16 | its index, or -1 if unassigned.
  int* location;
  int draft;  // The offset that the next edit writes to.

  template <class Rules>
  DEVICE Slots(const ChainScratch<Rules>& memory, int empty_spare)
      : slots(memory.a.slots),
        padded_slots(memory.padded_slots),
        longest(memory.a.longest),
        width(memory.width),
        routes(memory.routes + memory.width + memory.header_words),
        offset(memory.slot_tables),
        size(offset + padded_slots),
        spare(size + padded_slots),
        room(spare + padded_slots),
        edited(room + padded_slots),
        log(memory.log),
        location(memory.locations),
        draft(2 * slots * memory.route_words) {
    strided(padded_slots, [&](int slot) {
      offset[slot] = slot * memory.route_words;
      log[slot].offset = (slots + slot) * memory.route_words;
      edited[slot] = 0;
      resize(slot, 0, empty_spare);
    });
    strided(memory.a.data.stride, [&](int customer) { location[customer] = -1; });
  }

  DEVICE Route route_at(int route_offset, int stops) const {
    return {routes + route_offset, width, stops};
  }
  DEVICE Route route(int slot) const { return route_at(offset[slot], size[slot]); }
  DEVICE const int* stops(int slot) const { return route(slot).next(); }

  DEVICE bool is_assigned(int customer) const { return location[customer] >= 0; }
  DEVICE int slot_of(int customer) const { return location[customer] >> 16; }
  DEVICE int index_of(int customer) const { return location[customer] & 0xffff; }

  // There must be one.
  DEVICE int empty_slot() const {
    for (int first = 0;; first += LANES) {
      const u32 empty = bits_of(eq(load(size + first), splat(0)));
      if (empty) return first + lowest_bit(empty);
    }
  }

  DEVICE void resize(int slot, int stops, int spare_capacity) {
    size[slot] = stops;
    spare[slot] = spare_capacity;
    room[slot] = stops && stops < longest ? spare_capacity : -1;
  }

  // Puts the route that was just written to the draft into a slot.
  DEVICE void swap_in_draft(int slot, int stops, int spare_capacity) {
    const int replaced = offset[slot];
    const bool is_first_edit = !edited[slot];
    const int unused = is_first_edit ? log[edits].offset : replaced;
    solo([&] {
      if (is_first_edit) {
        log[edits] = {slot, replaced, size[slot], spare[slot]};
        edited[slot] = 1;
      }
      offset[slot] = draft;
      resize(slot, stops, spare_capacity);
    });
    edits += is_first_edit;
    draft = unused;
  }

  DEVICE void keep_edits() {
    strided(edits, [&](int edit) { edited[log[edit].slot] = 0; });
    edits = 0;
  }

  DEVICE void undo_edits() {
    strided(edits, [&](int edit) {
      const int slot = log[edit].slot;
      exchange(offset[slot], log[edit].offset);
      resize(slot, log[edit].size, log[edit].spare);
      edited[slot] = 0;
    });
    edits = 0;
  }
};
