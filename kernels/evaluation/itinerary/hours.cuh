// Several windows, of a stop or of a break. Where there are fewer, the last is repeated.
#pragma once
#include "course.cuh"

// The time of what cannot be done at all: later than any limit, yet safe in a short sum.
template <class T>
constexpr T TOO_LATE = sizeof(T) == 4 ? T(1 << 29) : T(1e300 * (sizeof(T) != 4));

template <class T>
struct Hours {
  const T* first;  // openings and closings in turn, `step` apart
  int step, count;

  static DEVICE Hours of(const Course<T>& course, int c) {
    return {course.detail(WINDOWS) + c, course.f.stride, course.f.windows};
  }

  DEVICE T ready(int w) const { return first[2 * w * step]; }
  DEVICE T due(int w) const { return first[(2 * w + 1) * step]; }

  // The first start from then on. `closes` gets the end of its window.
  DEVICE T start(T from, T& closes) const {
    for (int w = 0; w < count; w++)
      if (const T begins = greater(from, ready(w)); begins <= (closes = due(w))) return begins;
    return TOO_LATE<T>;
  }

  DEVICE T start(T from) const {
    T closes;
    return start(from, closes);
  }

  // The last start up to then.
  DEVICE T last_start(T by) const {
    for (int w = count - 1; w >= 0; w--)
      if (ready(w) <= by) return lesser(by, due(w));
    return -TOO_LATE<T>;
  }

  DEVICE Ints starts(Ints from) const {
    Ints found = splat(TOO_LATE<int>);
    for (int w = count - 1; w >= 0; w--)
      found = select(le(from, splat(due(w))), greater(from, splat(ready(w))), found);
    return found;
  }
};
