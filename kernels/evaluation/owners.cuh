// Finds the problem that a row belongs to. Every problem in a stack has the same number of
// consecutive rows, and a launch may cover any range of the stack's rows.
#pragma once
#include "../lanes/lanes.cuh"

struct Owners {
  i64 first;  // This is the index in the stack of the launch's first row.
  i64 per_problem;
};

DEVICE i64 owner_of(const Owners& owners, i64 row) {
  return (owners.first + row) / owners.per_problem;
}
