// What the search remembers of each place of an itinerary, so that it can rule most places out
// for a new stop at a glance. Those that are left must be tried.
#pragma once
#include "../../evaluation/itinerary/itinerary.cuh"
#include "../../evaluation/rules/loads.cuh"

// Columns, beside the stops. DRIVE, DEPART and DEADLINE are as in rules/windows.cuh.
enum {
  PRICE = 1,            // of the leg
  WORK = DEADLINE + 1,  // at the stop after the place
  BUSY,                 // until the departure, without breaks or waiting
  SPARE,                // the most time from the departure to the next start, less breaks
  SINCE_LOADING,        // as BUSY, from when the loading before began
  LOAD_BY,              // the latest that it could have begun
  SITE_BEFORE,
  OPEN,    // shipments on board
  CLOCKS,  // the departure for each number of breaks taken; then three for each dimension:
};
enum { ON_BOARD, PEAK_BEFORE, PEAK_AFTER, LOAD_COLUMNS };  // peaks from one loading to the next

constexpr int DEAREST = 1 << 29;

struct Notes : Places {
  const Course<int>& course;

  DEVICE Tally<int>& tally() const { return *reinterpret_cast<Tally<int>*>(columns - 16); }
  DEVICE int* load_column(int d, int which) const {
    return column(CLOCKS + course.f.breaks + 1 + LOAD_COLUMNS * d + which);
  }
  DEVICE int before(int place) const { return place ? next()[place - 1] : END; }
  DEVICE int after(int place) const { return place < size ? next()[place] : END; }

  GPU_APART void note(const Setting<int>& leg) const {
    const Fleet<int>& f = course.f;
    const int k = leg.k;
    float price = 0;
    UNROLL
    for (int m = 0; m < MEASURES; m++) price += float(leg.legs[m]) * float(course.rate(m));
    column(PRICE)[k] = int(lesser(price, float(DEAREST)));
    column(DRIVE)[k] = leg.legs[DRIVES];
    column(WORK)[k] = leg.to ? leg.work : course.limits[RELOADING];
    column(BUSY)[k] = leg.clocks.busy, column(OPEN)[k] = leg.open;
    if (f.setups) column(SITE_BEFORE)[k] = course.site(leg.from);
    for (int j = 0; j <= leg.clocks.breaks; j++) column(CLOCKS + j)[k] = leg.clocks.now[j];
    for (int d = 0; d < f.dimensions; d++) load_column(d, ON_BOARD)[k] = leg.on_board[d];
  }

  DEVICE void find_peaks(int d) const {
    const int* on_board = load_column(d, ON_BOARD);
    int *earlier = load_column(d, PEAK_BEFORE), *later = load_column(d, PEAK_AFTER), most = 0;
    for (int k = 0, peak = 0; k <= size; k++) {
      earlier[k] = peak = greater(before(k) > 0 ? peak : 0, on_board[k]);
      most = greater(most, peak);
    }
    for (int k = size, peak = 0; k >= 0; k--)
      later[k] = peak = greater(after(k) > 0 ? peak : 0, on_board[k]);
    int* own = loads() + LOAD_WORDS * d;
    own[DELIVERED] = own[PEAK] = most, own[PICKED_UP] = 0;
  }

  // The clocks of breaks.cuh, backwards. `by` has one for each number of breaks taken.
  GPU_APART void find_deadlines(int* by) const {
    const int breaks = course.breaks(), never = -TOO_LATE<int>;
    for (int j = 0; j <= breaks; j++) by[j] = j < breaks ? never : course.limits[CLOSES];
    for (int k = size; k >= 0; k--) {
      int deadline = never, net_deadline = never, depart = -never, net_depart = -never;
      for (int taken = 0; taken <= breaks; taken++) {
        int clock = by[taken], leave = by[taken] = greater(never, clock - column(DRIVE)[k]);
        if (leave < 0) continue;
        deadline = greater(deadline, clock);
        net_deadline = greater(net_deadline, clock - Rest<int>(course, taken).before());
        for (int j = taken - 1; j >= 0 && leave >= 0; j--) {
          const Rest<int> rest(course, j);
          clock = rest.hours().last_start(clock - rest.length());
          by[j] = greater(by[j], leave = lesser(leave - rest.length(), clock));
        }
      }
      const int from = before(k);
      const int hours[] = {0, course.limits[from ? LEAVES_BY : RELOAD_CLOSES]};
      const int work = k ? column(WORK)[k - 1] : course.limits[LOADING];
      for (int j = 0; j <= breaks; j++) {
        const int clock = column(CLOCKS + j)[k];
        if (clock > by[j]) {
          by[j] = never;
          continue;
        }
        depart = lesser(depart, clock);
        net_depart = lesser(net_depart, clock - Rest<int>(course, j).before());
        by[j] = (from > 0 ? Hours<int>::of(course, from) : Hours<int>{hours, 1, 1})
                    .last_start(by[j] - work);
      }
      column(DEPART)[k] = depart, column(DEADLINE)[k] = deadline;
      column(SPARE)[k] = net_deadline - net_depart;
    }
    for (int k = 0, began = 0, load_by = by[0]; course.f.releases && k <= size; k++) {
      if (!before(k))
        began = column(BUSY)[k] - course.limits[RELOADING], load_by = column(DEADLINE)[k - 1];
      column(SINCE_LOADING)[k] = column(BUSY)[k] - began, column(LOAD_BY)[k] = load_by;
    }
  }
};
