// A stable merge sort, in which lanes share the merges of a pass.
#pragma once
#include "lanes.cuh"

// Returns whichever of the two arrays the result is in.
template <class T, class Ahead>
DEVICE T* sorted(T* values, T* spare, int count, Ahead ahead) {
  for (int width = 1; width < count; width *= 2, exchange(values, spare))
    strided((count - 1) / (2 * width) + 1, [&](int merge) {
      const int first = 2 * width * merge, middle = lesser(first + width, count);
      const int last = lesser(middle + width, count);
      int i = first, j = middle, k = first;
      while (i < middle && j < last) {
        const bool later = ahead(values[j], values[i]);
        spare[k++] = values[later ? j : i], j += later, i += !later;
      }
      while (i < middle) spare[k++] = values[i++];
      while (j < last) spare[k++] = values[j++];
    });
  return values;
}
