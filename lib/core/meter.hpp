#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <utility>

#include "graff/core/limits.hpp"
#include "graff/core/workspace.hpp"
#include "graff/port/clock.hpp"
#include "graff/port/parallel.hpp"

namespace graff::detail {

using Work = std::uint64_t;

/// The price of each step, roughly in proportion to its time on a vector processor.
namespace work {
inline constexpr Work kDirectionBlock = 2;     // 16 pairs against one ball of rotations
inline constexpr Work kPositionBlock = 8;      // 16 pairs against one ball of poses
inline constexpr Work kRotationSlabs = 18;     // 16 pairs against the subcells of a cell of rotations,
inline constexpr Work kTranslationSlabs = 28;  // and of translations
inline constexpr Work kMapBlock = 8;           // 16 features of a map against one of a view
inline constexpr Work kFollowerBlock = 30;     // 16 pairs against one leader,
inline constexpr Work kVoteBlock = 4;          // and 16 of their votes against one screw
inline constexpr Work kSplit = 30;             // Setting a cell up
inline constexpr Work kPoint = 2;              // A pair or point touched once
inline constexpr Work kMahalanobis = 10;
inline constexpr Work kGradient = 20;
inline constexpr Work kLinearization = 25;
inline constexpr Work kLineSample = 60;  // P3L, in one lane of several
inline constexpr Work kTerm = 80;        // A gradient that is taken without lanes
inline constexpr Work kSolve = 200;      // A 6x6 system, or a minimal problem
}  // namespace work

/// Counts work against a budget, and watches the deadline. Work is paid for before it is done.
class Meter {
 public:
  explicit Meter(const Limits& limits)
      : limit_(limits.budget), parallel_for_(limits.parallel_for), interrupt_(limits.interrupt) {
    constexpr std::uint64_t kForeverUs = std::uint64_t{1} << 52U;
    if (limits.deadline_us > 0) deadline_ns_ = port::now_ns() + 1000 * std::min(limits.deadline_us, kForeverUs);
  }

  /// False, now and from now on, if the work may not be done.
  bool spend(Work units) {
    if (stopped()) return false;
    if (units > left()) {
      stop_ = reason_;
      return false;
    }
    used_ += units;
    if (used_ >= next_look_) look();
    return !stopped();
  }

  /// Keeps `units` back for work that must be done however the search ends. False if they are not there.
  bool reserve(Work units) {
    if (!spend(units)) return false;
    used_ -= units;
    next_look_ = std::min(next_look_, used_ + kWorkBetweenLooks);
    limit_ -= units;
    return true;
  }
  /// Ends a reservation, of which `spent` was used.
  void settle(Work reserved, Work spent) {
    used_ += spent;
    limit_ += reserved;
  }

  /// Stops with Stop::kEffort after `units` more, if nothing stops it sooner.
  void limit_effort(Work units) {
    if (units >= left()) return;
    withheld_ += left() - units;
    limit_ = used_ + units;
    reason_ = Stop::kEffort;
  }
  /// Lifts that limit, and goes on with what is left of the budget, unless the deadline has passed.
  void lift_effort() {
    limit_ += std::exchange(withheld_, 0);
    reason_ = Stop::kBudget;
    if (stop_ != Stop::kDeadline) stop_ = Stop::kFinished;
  }

  bool stopped() const { return stop_ != Stop::kFinished; }
  Stop stop() const { return stop_; }
  Work used() const { return used_; }
  Work left() const { return limit_ - used_; }

  static constexpr int kMaxRound = 32;

  /// Runs task(index, thread, meter) for up to kMaxRound indices, and returns how many of the first ones count: those
  /// that would have fitted the budget one after another. The others' results must be ignored. So the outcome does
  /// not depend on the threads, and no thread does more work than the budget has left.
  template <class Task>
  int run_round(int count, int threads, Task task) {
    if (stopped()) return 0;
    std::array<Work, kMaxThreads> thread_used{};
    std::array<Work, kMaxRound> task_used{};
    std::array<Stop, kMaxRound> task_stop{};
    const bool may_stall = threads > 1 && parallel_for_.run == nullptr && deadline_ns_ != 0;
    if (may_stall && port::now_ns() + kStallNs > deadline_ns_) threads = 1;
    port::parallel_for(count, threads, parallel_for_, [&](int index, int thread) {
      Meter own = *this;
      own.used_ += thread_used[thread];
      const Work before = own.used_;
      task(index, thread, own);
      task_used[index] = own.used_ - before;
      task_stop[index] = own.stop_;
      thread_used[thread] = own.stopped() ? left() : thread_used[thread] + task_used[index];
    });
    for (int index = 0; index < count; ++index) {
      if (task_stop[index] == Stop::kDeadline) {
        stop_ = Stop::kDeadline;
        used_ += std::min(left(), task_used[index]);
        return index;
      }
      if (task_stop[index] != Stop::kFinished || task_used[index] > left()) {
        stop_ = reason_;
        used_ = limit_;
        return index;
      }
      used_ += task_used[index];
    }
    return count;
  }

 private:
  [[gnu::noinline]] void look() {
    next_look_ = used_ + kWorkBetweenLooks;
    if ((deadline_ns_ != 0 && port::now_ns() >= deadline_ns_) ||
        (interrupt_.requested != nullptr && interrupt_.requested(interrupt_.context))) {
      stop_ = Stop::kDeadline;
    }
  }

  static constexpr Work kWorkBetweenLooks = 1000;
  /// A round waits for all of OpenMP's threads, and on a busy core one of them waits for a few of the scheduler's
  /// slices.
  static constexpr std::uint64_t kStallNs = 30'000'000;

  Work used_ = 0;
  Work limit_;
  Work withheld_ = 0;
  Work next_look_ = 0;
  std::uint64_t deadline_ns_ = 0;
  ParallelFor parallel_for_;
  Interrupt interrupt_;
  Stop stop_ = Stop::kFinished;
  Stop reason_ = Stop::kBudget;
};

}  // namespace graff::detail
