// Prizes and priorities: what it means to leave a customer unassigned.
//
// An optional customer costs its prize. A required one has a weight instead, which is more than
// that of all customers of lower priority together. The sum of those weights is the plan's missing
// weight, and it counts before any cost. A shipment's prize and weight are those of its pickup.
#pragma once
#include "problem.cuh"

template <class Rules, class T = int>
struct OptionalStops {
  using Problem = ProblemView<Rules, T>;

  static DEVICE double prize(const Problem& p, int customer) {
    return !Rules::PLAIN && p.data.prizes ? p.by_node(p.data.prizes)[customer] : 0;
  }

  static DEVICE double weight(const Problem& p, int customer) {
    return Rules::PLAIN ? 1 : p.by_node(p.data.weights)[customer];
  }

  // Whether it is required and within some vehicle's reach. Only for such a customer is a long
  // search for room worth its time.
  static DEVICE bool is_wanted(const Problem& p, int customer) {
    return Rules::PLAIN || p.by_node(p.data.is_wanted)[customer];
  }
};
