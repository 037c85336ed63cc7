// A rest after each so much driving. It is taken just when the vehicle would drive past that
// amount, so it only makes some legs take longer.
//
// An insertion moves the later rests to other legs. So the columns count the rests before a
// position in its earliest times, but ENTER and LEAVE leave all rests out. The filters are then too
// generous by the rests that follow a position.
#pragma once
#include "time_windows.cuh"

template <class Rules, class T = int>
struct DrivingBreaks {
  using Problem = ProblemView<Rules, T>;
  // The total driving after which the next rest is due. With it, a leg that has no rest needs no
  // division to tell so.
  Sum<T> next_due = Sum<T>(NEVER);
  T rested = 0;  // The time that the rests have taken so far.

  DEVICE DrivingBreaks(const Problem& p) {
    if (p.type().driving_between_rests) next_due = p.type().driving_between_rests;
  }

  // How long the next leg takes with its rests, after so much driving.
  DEVICE T leg_time(const Problem& p, Sum<T> driven, T travel_time) const {
    if (!is_due(p, driven + travel_time) || travel_time >= TOO_LATE<T>) return travel_time;
    const T stint = p.type().driving_between_rests;
    const double rests = rests_within(driven + travel_time, stint) - rests_within(driven, stint);
    return T(lesser(travel_time + rests * p.type().rest_time, double(TOO_LATE<T>)));
  }

  // ---- The forward step

  // Takes the rests of the next leg, and returns how long the leg takes with them.
  DEVICE T drive(const Problem& p, Sum<T> driven, T travel_time) {
    if (!is_due(p, driven + travel_time)) return travel_time;
    const T time = leg_time(p, driven, travel_time);
    const T stint = p.type().driving_between_rests;
    next_due = Sum<T>((rests_within(driven + travel_time, stint) + 1) * stint);
    rested += time - travel_time;
    return time;
  }

 private:
  // Among floats a missing road is longer even than NEVER, so the type is asked as well.
  DEVICE bool is_due(const Problem& p, Sum<T> driving) const {
    return Rules::DRIVING_BREAKS && driving > next_due && p.type().driving_between_rests;
  }

  // None is due at the very end of the driving.
  static DEVICE double rests_within(Sum<T> driving, T stint) {
    const i64 whole = i64(lesser(double(driving) / double(stint), 1e15));
    return double(whole - (whole > 0 && double(whole) * double(stint) >= double(driving)));
  }
};
