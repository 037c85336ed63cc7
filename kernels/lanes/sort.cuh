// A stable merge sort, in which lanes share the merges of a pass.
#pragma once
#include "lanes.cuh"

// Sorts `values`, where ahead(a, b) says that a must come before b. Each pass merges from one array
// into the other, so it returns whichever of the two holds the result.
template <class T, class Ahead>
DEVICE T* sorted(T* values, T* spare, int count, Ahead ahead) {
  for (int width = 1; width < count; width *= 2) {
    const int merges = (count - 1) / (2 * width) + 1;
    strided(merges, [&](int merge) {
      const int first = 2 * width * merge;
      const int middle = lesser(first + width, count);
      const int last = lesser(middle + width, count);
      int left = first;
      int right = middle;
      int out = first;
      while (left < middle && right < last) {
        // This has no branch, since a CPU could not predict one.
        const bool from_right = ahead(values[right], values[left]);
        spare[out++] = values[from_right ? right : left];
        right += from_right;
        left += !from_right;
      }
      while (left < middle) spare[out++] = values[left++];
      while (right < last) spare[out++] = values[right++];
    });
    exchange(values, spare);
  }
  return values;
}
