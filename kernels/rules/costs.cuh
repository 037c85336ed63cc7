// What a route costs, and what an insertion adds to that.
#pragma once
#include "balance.cuh"
#include "duration.cuh"
#include "overtime.cuh"

template <class Rules, class T = int>
struct Costs {
  using Problem = ProblemView<Rules, T>;

  static DEVICE bool have_tolls(const Problem& p) {
    return Rules::RARE_RULES && p.data.toll.outgoing && p.type().toll_cost;
  }

  static DEVICE T toll(const Problem& p, int from, int to) {
    return have_tolls(p) ? p.arc(p.data.toll, p.outgoing(p.data.toll), from, to) : 0;
  }

  static DEVICE double of_route(const Problem& p, const RouteStats<T>& stats) {
    const VehicleType<T>& type = p.type();
    double cost = type.fixed_cost;
    cost += type.distance_cost * double(stats.distance);
    cost += type.driving_cost * double(stats.travel);
    cost += type.toll_cost * double(stats.toll);
    cost += type.service_cost * double(stats.service);
    if (Duration<Rules, T>::matters(p)) cost += of_duration(p, stats.duration);
    if (Rules::LATENESS) cost += stats.late_cost;
    return cost;
  }

  static DEVICE double of_duration(const Problem& p, T duration) {
    const double wages = p.type().duration_cost * double(duration);
    return wages + Overtime<Rules, T>::cost(p, duration) + Balance<Rules, T>::cost(p, duration);
  }

  // The following are good to about seven digits. Lanes where the customer does not fit may
  // overflow, which is why their sums wrap.

  // `service` is the part of the added work that is done at customers.
  static DEVICE Ints of_detour(const Problem& p, const Detour& added, Ints service) {
    const VehicleType<T>& type = p.type();
    Ints cost = weighed(added.distance, float(type.distance_cost));
    if (type.driving_cost) cost = shifted(cost, weighed(added.travel, float(type.driving_cost)));
    if (type.toll_cost) cost = shifted(cost, weighed(added.toll, float(type.toll_cost)));
    if (type.service_cost) cost = shifted(cost, weighed(service, float(type.service_cost)));
    return cost;
  }

  static DEVICE Ints of_longer_duration(const Problem& p, int duration, Ints new_durations) {
    Ints cost = weighed(shifted(new_durations, -duration), float(p.type().duration_cost));
    cost = shifted(cost, Overtime<Rules, T>::extra_cost(p, duration, new_durations));
    cost = shifted(cost, Balance<Rules, T>::extra_cost(p, duration, new_durations));
    return cost;
  }
};
