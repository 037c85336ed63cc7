// Whose rows a launch works on. A stack's problems have equally many, one problem's after
// another's, and a launch may get any stretch of those.
#pragma once
#include "../lanes/lanes.cuh"

struct Owners {
  i64 first;  // the number, among all, of the launch's row 0
  i64 per_problem;
};

DEVICE i64 owner_of(const Owners& owners, i64 row) {
  return (owners.first + row) / owners.per_problem;
}
