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
  // The vehicle must rest before its driving passes this. It only spares most legs the division.
  Sum<T> next_due;
  T rested = 0;  // The time that the rests have taken so far.

  // How long a leg takes with its rests, after so much driving.
  static DEVICE T leg_time(const Problem& p, Sum<T> driven, T travel_time) {
    const T stint = p.type().driving_between_rests;
    if (!stint || travel_time >= TOO_LATE<T>) return travel_time;
    const double rests = rests_within(driven + travel_time, stint) - rests_within(driven, stint);
    return T(lesser(travel_time + rests * p.type().rest_time, double(TOO_LATE<T>)));
  }

  // ---- The forward step

  DEVICE DrivingBreaks(const Problem& p)
      : next_due(p.type().driving_between_rests ? p.type().driving_between_rests : Sum<T>(NEVER)) {}

  // Returns the same as leg_time().
  DEVICE T drive(const Problem& p, Sum<T> driven, T travel_time) {
    if (!Rules::DRIVING_BREAKS || driven + travel_time <= next_due) return travel_time;
    const T stint = p.type().driving_between_rests;
    if (stint) next_due = Sum<T>((rests_within(driven + travel_time, stint) + 1) * stint);
    const T time = leg_time(p, driven, travel_time);
    rested += time - travel_time;
    return time;
  }

 private:
  // None is due at the very end of the driving.
  static DEVICE double rests_within(Sum<T> driving, T stint) {
    const i64 whole = i64(lesser(double(driving) / double(stint), 1e15));
    return double(whole - (whole > 0 && double(whole) * double(stint) >= double(driving)));
  }
};
