// Breaks. A vehicle takes them in order, each on any leg, and drives on while a window is yet to
// open. No plan says on which legs, so there is a clock for each number of breaks taken so far.
#pragma once
#include "hours.cuh"

// A row of `rests`. The windows follow, and then the most on board by dimension.
enum { REST_LENGTH, RESTED_BEFORE, REST_WINDOWS };

template <class T>
struct Rest {
  const T* row;
  int windows;
  bool first;

  DEVICE Rest(const Course<T>& course, int number)
      : windows(course.f.break_windows), first(!number) {
    const int width = REST_WINDOWS + 2 * windows + course.f.dimensions;
    row = course.f.rests + (course.number * (course.f.breaks + 1) + number) * width;
  }

  DEVICE T length() const { return row[REST_LENGTH]; }
  DEVICE T before() const { return first ? 0 : row[RESTED_BEFORE]; }
  DEVICE Hours<T> hours() const { return {row + REST_WINDOWS, 1, windows}; }

  template <class Load>
  DEVICE bool allows(const Course<T>& course, Load load) const {
    for (int d = 0; d < course.f.dimensions; d++)
      if (load(d) > row[REST_WINDOWS + 2 * windows + d]) return false;
    return true;
  }
};

template <class T>
struct Clocks {
  // By the breaks taken: the earliest time, and the latest departure that the windows which it
  // used would allow. Only a problem with durations has the second.
  T *now, *latest;
  int breaks;
  T busy = 0;  // without breaks or waiting

  DEVICE Clocks(const Course<T>& course, T* memory, T leaves)
      : now(memory), latest(memory + course.f.breaks + 1), breaks(course.breaks()) {
    for (int j = 0; j <= breaks; j++) now[j] = j ? TOO_LATE<T> : leaves, latest[j] = TOO_LATE<T>;
  }

  DEVICE void drive(const Course<T>& course, T drive, const T* on_board) {
    for (int taken = breaks; taken >= 0; taken--) {
      T clock = now[taken], allowed = latest[taken], closes;
      T arrival = now[taken] = lesser(clock + drive, TOO_LATE<T>);
      for (int j = taken; j < breaks && arrival < TOO_LATE<T>; j++) {
        const Rest<T> rest(course, j);
        if (!rest.allows(course, [&](int d) { return on_board[d]; })) break;
        clock = rest.hours().start(clock, closes) + rest.length();
        arrival = greater(arrival + rest.length(), clock);
        allowed = lesser(allowed, closes - busy - rest.before());
        if (arrival < now[j + 1]) now[j + 1] = arrival, latest[j + 1] = allowed;
      }
    }
    busy += drive;
  }

  // False if it is too late, however many breaks were taken.
  DEVICE bool stop(const Course<T>& course, const Hours<T>& hours, T work) {
    bool in_time = false;
    for (int j = 0; j <= breaks; j++) {
      T closes;
      const T start = hours.start(now[j], closes);
      in_time |= start < TOO_LATE<T>, now[j] = lesser(start + work, TOO_LATE<T>);
      if (course.f.durations && start < TOO_LATE<T>)
        latest[j] = lesser(latest[j], closes - busy - Rest<T>(course, j).before());
    }
    busy += work;
    return in_time;
  }
};
