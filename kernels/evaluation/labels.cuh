// The labels of split_across.cu, one to a lane: length * unit + routes * fixed, in two widths.
//
// Each also says how a start that can go no further is marked, by its clock or by its label.
#pragma once
#include "../rules/problem.cuh"

// Whole numbers in doubles, which every CPU can take the minimum of in one instruction.
struct WideLabels {
  using Label = Reals;
  static constexpr int WORDS = 4;  // of a start
  const double unit, fixed;
  Reals driven = zero();

  DEVICE WideLabels(i64 unit_, i64 fixed_) : unit(double(unit_)), fixed(double(fixed_)) {}
  static DEVICE Label zero() { return to_reals(splat(0)); }
  static DEVICE Label never() { return zero() + ENDLESS; }
  static DEVICE Mask less(Label x, Label y) { return lt(x, y); }
  static DEVICE Label lesser_unless(Mask m, Label x, Label y) { return ::lesser_unless(m, x, y); }
  static DEVICE Label at(const int* opening) {
    return load_reals(reinterpret_cast<const double*>(opening));
  }
  static DEVICE void open_at(int* opening, Label cost) {
    store_reals(reinterpret_cast<double*>(opening), cost);
  }
  static DEVICE void keep(int* clock, int*, Ints departure, Label, Mask over) {
    store(clock, select(over, splat(MISSING), departure));
  }
  static DEVICE Mask open(const int* clock, const int*) { return gt(splat(MISSING), load(clock)); }

  // Moves on by an arc, and gives the label with a new route that makes that detour.
  DEVICE Label with_route(Label label, Ints detour, Ints arc) {
    driven = driven + to_reals(arc);
    return label + (to_reals(detour) * unit + fixed);
  }
  DEVICE bool in_range() const { return true; }
  DEVICE Reals total(Label label, Ints homeward) const {
    return label + (driven + to_reals(homeward)) * unit;
  }
};

// Half as wide, and about twice as fast. A route must add less than 2 ** 29 to one, and a whole
// tour's length must fit an int. All ones stand for no label.
struct NarrowLabels {
  using Label = Pack<u32>;
  static constexpr int WORDS = 3;
  static constexpr u32 MARGIN = 1 << 29, ZERO = 2 * MARGIN;
  const int shift, fixed;
  Ints driven = splat(0);
  Label farthest = splat(0u);  // above MARGIN

  DEVICE NarrowLabels(i64 unit, i64 fixed_) : shift(lowest_bit(unit)), fixed(int(fixed_)) {}
  static DEVICE Label zero() { return splat(ZERO); }
  static DEVICE Label never() { return splat(~0u); }
  static DEVICE Mask is_never(Label x) { return eq(Ints(x), splat(-1)); }
  static DEVICE Label unless(Mask m, Label x) { return Label(ones_where(m, Ints(x))); }
  static DEVICE Mask less(Label least, Label x) { return ne(Ints(least), Ints(x)); }
  static DEVICE Label lesser_unless(Mask m, Label x, Label y) { return lesser(x, unless(m, y)); }
  static DEVICE Label at(const int* opening) { return Label(load(opening)); }
  static DEVICE void open_at(int*, Label) {}
  static DEVICE void keep(int* clock, int* opening, Ints departure, Label cost, Mask over) {
    store(clock, departure), store(opening, Ints(unless(over, cost)));
  }
  static DEVICE Mask open(const int*, const int* opening) { return ne(load(opening), splat(-1)); }

  DEVICE Label with_route(Label label, Ints detour, Ints arc) {
    const Mask none = is_never(label);
    const Label sum = label + ((Label(detour) << shift) + u32(fixed));
    farthest = greater(farthest, Label(select(none, splat(0), Ints(sum - MARGIN))));
    driven += arc;
    return unless(none, sum);
  }
  DEVICE bool in_range() const { return !some(gt(Ints(farthest >> 29), splat(5))); }
  DEVICE Reals total(Label label, Ints homeward) const {
    const Reals own = to_reals(Ints(label - (1u << 31))) + double((1u << 31) - ZERO);
    const Reals sum = own + to_reals(driven + homeward) * double(1 << shift);
    return ::lesser_unless(is_never(label), to_reals(splat(0)) + ENDLESS, sum);
  }
};
