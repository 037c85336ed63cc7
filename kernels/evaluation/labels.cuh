// The labels of split_across.cu, one to a lane. A label is the cost of serving the first stops of a
// tour: length * per_distance + routes * per_vehicle. It is kept less the length of the tour so
// far, so that the labels of open routes can be compared without ever being updated.
//
// There are two kinds with the same methods. Each also decides how to mark an open route that can
// take no more customers: WideLabels by its departure time, and NarrowLabels by its label.
#pragma once
#include "../rules/problem.cuh"

// Whole numbers in doubles, which every CPU can take the minimum of in one instruction.
struct WideLabels {
  using Label = Reals;
  static constexpr int WORDS_PER_ROUTE = 4;  // A departure, a load and a label of two words.

  const double per_distance;
  const double per_vehicle;
  Reals driven = zero();

  DEVICE WideLabels(i64 distance_weight, i64 vehicle_weight)
      : per_distance(double(distance_weight)), per_vehicle(double(vehicle_weight)) {}

  static DEVICE Label zero() { return to_reals(splat(0)); }
  static DEVICE Label never() { return zero() + ENDLESS; }

  // Returns x in the lanes of `skip`, and the lesser of x and y in the others.
  static DEVICE Label lesser_unless(Mask skip, Label x, Label y) {
    return ::lesser_unless(skip, x, y);
  }
  // `least` is a running minimum, and `before` is what it was a step earlier.
  static DEVICE Mask has_fallen(Label least, Label before) { return lt(least, before); }

  static DEVICE Label load_label(const int* label) {
    return load_reals(reinterpret_cast<const double*>(label));
  }
  // Stores the label of a route that has just opened.
  static DEVICE void open_route(int* label, Label cost) {
    store_reals(reinterpret_cast<double*>(label), cost);
  }
  // Stores a route's state after one more customer.
  static DEVICE void update_route(int* departure, int*, Ints time, Label, Mask infeasible) {
    store(departure, select(infeasible, splat(MISSING), time));
  }
  static DEVICE Mask is_feasible(const int* departure, const int*) {
    return gt(splat(MISSING), load(departure));
  }

  // Moves along an arc of the tour. Returns the label of a new route that starts at the arc's end,
  // for which `detour` is the extra length of going by way of the depot.
  DEVICE Label advance(Label label, Ints detour, Ints arc) {
    driven = driven + to_reals(arc);
    return label + (to_reals(detour) * per_distance + per_vehicle);
  }

  DEVICE bool in_range() const { return true; }

  // Turns the last label into the cost of the whole tour.
  DEVICE Reals total(Label label, Ints homeward) const {
    return label + (driven + to_reals(homeward)) * per_distance;
  }
};

// Unsigned ints, which are half as wide and about twice as fast. A route must add less than MARGIN
// to a label, a whole tour's length must fit an int, and per_distance must be a power of two.
// A word of all ones stands for no label.
struct NarrowLabels {
  using Label = Pack<u32>;
  static constexpr int WORDS_PER_ROUTE = 3;  // A departure, a load and a label.
  // While labels stay this far from both ends of their range, the next step cannot wrap round.
  static constexpr int MARGIN_BITS = 29;
  static constexpr u32 MARGIN = 1 << MARGIN_BITS;
  static constexpr int MARGINS_IN_RANGE = 6;  // Of the eight that a word holds.
  static constexpr u32 ZERO = 2 * MARGIN;     // Labels can be negative, so they are offset.

  const int distance_shift;
  const int per_vehicle;
  Ints driven = splat(0);
  // The greatest label so far, less MARGIN. One below MARGIN wraps round, and so shows here too.
  Label highest = splat(0u);

  DEVICE NarrowLabels(i64 distance_weight, i64 vehicle_weight)
      : distance_shift(lowest_bit(distance_weight)), per_vehicle(int(vehicle_weight)) {}

  static DEVICE Label zero() { return splat(ZERO); }
  static DEVICE Label never() { return splat(~0u); }
  static DEVICE Mask is_never(Label x) { return eq(Ints(x), splat(-1)); }
  static DEVICE Label never_where(Mask where, Label x) { return Label(ones_where(where, Ints(x))); }

  static DEVICE Label lesser_unless(Mask skip, Label x, Label y) {
    return lesser(x, never_where(skip, y));
  }
  static DEVICE Mask has_fallen(Label least, Label before) { return ne(Ints(least), Ints(before)); }

  static DEVICE Label load_label(const int* label) { return Label(load(label)); }
  static DEVICE void open_route(int*, Label) {}  // update_route() stores the label.
  static DEVICE void update_route(int* departure, int* label, Ints time, Label cost,
                                  Mask infeasible) {
    store(departure, time);
    store(label, Ints(never_where(infeasible, cost)));
  }
  static DEVICE Mask is_feasible(const int*, const int* label) {
    return ne(load(label), splat(-1));
  }

  DEVICE Label advance(Label label, Ints detour, Ints arc) {
    const Mask unreached = is_never(label);
    const Label sum = label + ((Label(detour) << distance_shift) + u32(per_vehicle));
    highest = greater(highest, Label(select(unreached, splat(0), Ints(sum - MARGIN))));
    driven += arc;
    return never_where(unreached, sum);
  }

  DEVICE bool in_range() const {
    return !some(gt(Ints(highest >> MARGIN_BITS), splat(MARGINS_IN_RANGE - 1)));
  }

  DEVICE Reals total(Label label, Ints homeward) const {
    // Only signed ints convert to doubles, so the label is moved into their range and back.
    constexpr u32 SIGN_BIT = 1u << 31;
    const Reals value = to_reals(Ints(label - SIGN_BIT)) + double(SIGN_BIT - ZERO);
    const Reals sum = value + to_reals(driven + homeward) * double(1 << distance_shift);
    return ::lesser_unless(is_never(label), WideLabels::never(), sum);
  }
};
