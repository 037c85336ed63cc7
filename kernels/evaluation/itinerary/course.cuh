// One kind of vehicle, with the further tables that an itinerary needs: see itinerary.cuh.
#pragma once
#include "../fleet.cuh"

// Between customers a route has 0 for a reload. Here this stands for either of its ends.
constexpr int END = -1;

// The rows of `details`. Each window's opening and closing follow, and then each kind's own rows.
enum { PARTNER, RELEASE, SITE, DRIVEN_AS, WINDOWS };
// Those begin with four for each measure.
enum { OUT, HOME, TO_RELOAD, FROM_RELOAD, DEPOT_LEGS };
enum { OWN_SERVICE = MEASURES * DEPOT_LEGS, OWN_SETUP, OWN_DETAILS };

template <class T>
struct Course : Kind<T> {
  const T *details, *own_details;

  DEVICE Course(const Fleet<T>& fleet, int problem_, int number_)
      : Kind<T>(fleet, problem_, number_) {
    const int shared = WINDOWS + 2 * fleet.windows;
    details = fleet.details + i64(problem_) * (shared + OWN_DETAILS * fleet.kinds) * fleet.stride;
    own_details = details + (shared + OWN_DETAILS * number_) * fleet.stride;
  }

  DEVICE const T* detail(int which) const { return details + which * this->f.stride; }
  DEVICE const T* own_detail(int which) const { return own_details + which * this->f.stride; }
  DEVICE const T* depot_legs(int measure, int which) const {
    return own_detail(DEPOT_LEGS * measure + which);
  }

  // One of the two must be a customer.
  DEVICE T leg(int measure, int from, int to) const {
    if (from > 0 && to > 0) return this->matrix(measure)[from * this->f.stride + to];
    return from > 0 ? depot_legs(measure, to ? HOME : TO_RELOAD)[from]
                    : depot_legs(measure, from ? OUT : FROM_RELOAD)[greater(0, to)];
  }

  DEVICE int breaks() const { return this->f.breaks ? int(this->limits[BREAKS]) : 0; }

  DEVICE T site(int at) const {
    return at > 0 ? detail(SITE)[at] : this->limits[at ? FIRST_SITE : RELOAD_SITE];
  }

  // The time spent at a customer. There is no setup for one at the same site as the stop before.
  DEVICE T work(int from, int c) const {
    const T service = own_detail(OWN_SERVICE)[c];
    return this->f.setups && site(from) != site(c) ? service + own_detail(OWN_SETUP)[c] : service;
  }

  DEVICE double cost_of_time(double duration) const {
    const double over = greater(0.0, duration - double(this->limits[OVERTIME_FROM]));
    return this->rate(PER_DURATION) * duration + this->rate(PER_OVERTIME) * over * over;
  }
};
