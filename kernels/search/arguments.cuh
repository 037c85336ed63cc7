// The arguments of the annealing kernels, and the working memory of one chain.
#pragma once
#include "../evaluation/owners.cuh"
#include "../rules/filters.cuh"
#include "candidates.cuh"
#include "stored_plans.cuh"

// A generation may have several stages, each of which reads the plan anew. The temperature is in
// mean arcs, and goes evenly from its first value to its last over a stage.
struct AnnealArgs {
  ProblemData<int> data;
  Owners owners;
  Plans current;               // Where each chain starts, and afterwards where it ended.
  Plans best;                  // The best plan that it has met in the generation.
  const SearchParams* params;  // [(current.rows - 1) // chains_per_params + 1]
  int* times_unassigned;       // [current.rows, stride] how often each customer was left out
  const int* exponential;      // [1024] quantiles of that distribution, in 256ths
  Focus focus;                 // or null: where the ruins of a plain chain begin, if not anywhere
  u64 key;
  double first_temperature;
  double last_temperature;
  double packing;  // The usual reward for full routes, as a multiple of what packing.cuh finds.
  int chains_per_params;
  int stage;
  int stages;
  int slots;      // The most routes that there is memory for.
  int longest;    // The most stops in one.
  int construct;  // First of all, insert every unassigned customer that fits.
};

// The sums over a plan under search.
struct Totals {
  i64 cost;        // Of the routes, and of the prizes given up.
  i64 spare_room;  // Its change since the plan was read. See packing.cuh.
  i64 missing_weight;
  int routes;
  int wanted;  // The unassigned customers that are wanted. See rules/optional_stops.cuh.
};

// A slot as it was before a move. See slots.cuh.
struct LoggedSlot {
  int slot;
  int offset;
  int size;
  int spare;
};

// What a chain has in registers between two moves, and must keep while it pauses.
struct Pause {
  Totals totals;
  u64 random;
  i64 packing;
  double mean_arc;
  int moves_made;
  int max_routes;
  int unassigned_count;
  int next_type;
  int draft;
  int second_draft;
};

// Customers, slots and positions are numbered below 2 ** ID_BITS.
inline constexpr int ID_BITS = 15;
inline constexpr int ID_MASK = (1 << ID_BITS) - 1;

inline constexpr int SLOT_TABLES = 5;        // See slots.cuh.
inline constexpr int SHIPMENT_COLUMNS = 13;  // See shipment_scan.cuh.

template <class Rules>
struct ChainScratch : Arena<AnnealArgs> {
  // These are in whole vectors. A route has one position more than it has stops.
  const int padded_slots = (a.slots + LANES - 1) / LANES * LANES;
  const int width = (a.longest / LANES + 1) * LANES;

  Pause* pause = take<Pause>(1);
  int* slot_tables = take(SLOT_TABLES * padded_slots);
  LoggedSlot* log = take<LoggedSlot>(padded_slots);
  int* locations = take(3 * a.data.stride);  // And the two tables of times in plan.cuh.
  // Each slot has two copies of its route, and an edit writes up to two drafts. A CPU's vector
  // edits read up to a column's width beyond either end.
  const int header_words = Route::header_words<Rules>(a.data);
  const int route_words = header_words + Route::column_count<Rules>(a.data) * width;
  const int all_route_words = (2 * a.slots + 2) * route_words + 2 * width;
  int* routes = take(all_route_words);

  // Lists of customers.
  int* unassigned = take(a.data.stride);
  int* removed = take(a.data.stride);
  int* queue = take(a.data.stride);
  int* remoteness = take(a.data.stride);
  int* cached_insertion_costs = take(a.data.nodes * padded_slots);
  int* lane_values = take(LANES);  // Where a vector is put for scalar code to read.

  // Plain presets need none of the following.
  const int general = Rules::PLAIN ? 0 : 1;
  int* idle = take(general * a.data.types);
  Load<int>* loads = take<Load<int>>(general * a.data.dimensions);
  Clock<int>* clocks = take<Clock<int>>(general * (a.data.breaks.count + 1));
  const int timetables = Rules::TIMETABLES ? 1 : 0;
  TimedStop<int>* timed_stops = take<TimedStop<int>>(timetables * (width + 1));
  BreakChoice<int>* break_choices = take<BreakChoice<int>>(timetables * a.data.breaks.count);
  Candidate* candidates = take<Candidate>(general * MOST_CANDIDATES);
  int* stop_lists = take(general * 2 * width);
  const int shipment_words = Rules::SHIPMENTS ? SHIPMENT_COLUMNS * width : 0;
  int* shipment_columns = take(shipment_words);
};
