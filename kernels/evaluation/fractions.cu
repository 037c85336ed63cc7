// Replaces each load that came from a float32 by the simple fraction that it stands for, if any.
// gpu_gapcp/problem/fractions.py says why, and does the same on the host.
#include "../lanes/lanes.cuh"

inline constexpr int LOADS_PER_ITEM = 32;

struct FractionsArgs {
  const double* given;  // [count] None is negative.
  double* meant;        // [count]
  i64 count;
  int largest_denominator;
};

DEVICE int grain(const FractionsArgs&) { return 100; }

// The first convergent of the value's continued fraction that is within a float32's last bit.
DEVICE double fraction_near(double value, int largest_denominator) {
  if (value >= 0x1p52) return value;  // It is a whole number, or no limit at all.
  // The recurrence starts from 1/0, with 0/1 before it.
  double numerator = 1;
  double denominator = 0;
  double earlier_numerator = 0;
  double earlier_denominator = 1;
  for (double remainder = value; remainder < 0x1p52;) {
    const double term = double(i64(remainder));
    earlier_numerator += term * numerator;
    earlier_denominator += term * denominator;
    exchange(numerator, earlier_numerator);
    exchange(denominator, earlier_denominator);
    if (denominator > largest_denominator) break;
    const double convergent = numerator / denominator;
    if (greater(convergent - value, value - convergent) <= 0x1p-23 * value) return convergent;
    if (remainder == term) break;
    remainder = 1 / (remainder - term);
  }
  return value;
}

DEVICE void find_fractions(const FractionsArgs& a, i64 item, int*) {
  const i64 first = LOADS_PER_ITEM * item;
  strided(int(lesser(i64(LOADS_PER_ITEM), a.count - first)), [&](int k) {
    a.meant[first + k] = fraction_near(a.given[first + k], a.largest_denominator);
  });
}

KERNEL(fractions, FractionsArgs, NoScratch, find_fractions)
