// What every rule is written against. Each has up to three parts:
//
//   visit()      takes a route one stop further, and says whether it still keeps the rule;
//   note()       and look_back() write what the search remembers of each place of a route;
//   admits()     says whether a route could take a customer at all, and fits() in which places.
//
// Place 0 follows the start, and place k the route's k-th stop.
#pragma once
#include "../fleet.cuh"

[[maybe_unused]] constexpr int FULL = 1 << 16;  // the most burden

struct Summary {
  i64 length, cost;
  int kind, duration;
  int deliveries;  // stops that are no backhauls
  int burden;      // see search/fleet/packing.cuh
};

// A route in the search: its summary, its loads, and then columns with an entry for each place.
struct Places {
  int* columns;
  int width, size, head;  // the last is the words before the columns

  DEVICE Summary& summary() const { return *reinterpret_cast<Summary*>(columns - head); }
  DEVICE int* loads() const { return columns - head + 8; }
  DEVICE int* column(int number) const { return columns + number * width; }
  // The stop after the place (0 for the end), and the length of the leg to it.
  DEVICE int* next() const { return columns; }
  DEVICE int* arc() const { return column(1); }
};

// A customer in the places from `at` on, one to a lane.
struct Trial {
  int customer, at;
  Ints extra, drive_in, drive_out;  // the first is the length that it adds
};
