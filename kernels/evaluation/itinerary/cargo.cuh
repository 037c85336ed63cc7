// What is on board. A loading, at the start or at a reload, takes on the deliveries up to the next
// one, once they are all released, and takes off the pickups. A shipment stays on board meanwhile.
#pragma once
#include "course.cuh"

template <class T>
struct Cargo {
  T *on_board, *collected;  // by dimension

  DEVICE Cargo(const Course<T>& course, T* memory)
      : on_board(memory), collected(memory + course.f.dimensions) {
    for (int d = 0; d < 2 * course.f.dimensions; d++) memory[d] = 0;
  }

  static DEVICE T delivery(const Course<T>& course, int d, int c) {
    return course.row(LOADS + 2 * d)[c];
  }
  static DEVICE T pickup(const Course<T>& course, int d, int c) {
    return course.row(LOADS + 2 * d + 1)[c];
  }

  // For the stops up to a reload or to `count`. `released` gets the time that they all are.
  DEVICE bool load(const Course<T>& course, const int* stops, int count, T& released) const {
    bool fits = true;
    for (int d = 0; d < course.f.dimensions; d++) {
      Sum<T> sum = on_board[d] - collected[d];
      for (int k = 0; k < count && stops[k] > 0; k++)
        if (course.row(ROLE)[stops[k]] != SHIPPED) sum += delivery(course, d, stops[k]);
      fits &= sum <= course.limits[CAPACITIES + d];
      on_board[d] = T(sum), collected[d] = 0;
    }
    released = 0;
    for (int k = 0; course.f.releases && k < count && stops[k] > 0; k++)
      released = greater(released, course.detail(RELEASE)[stops[k]]);
    return fits;
  }

  DEVICE bool visit(const Course<T>& course, int c) const {
    bool fits = true;
    for (int d = 0; d < course.f.dimensions; d++) {
      on_board[d] += pickup(course, d, c) - delivery(course, d, c);
      if (course.f.reloads && course.row(ROLE)[c] != SHIPPED) collected[d] += pickup(course, d, c);
      fits &= on_board[d] <= course.limits[CAPACITIES + d];
    }
    return fits;
  }
};
