#pragma once

#include "map/sweep.hpp"
#include "map/thresholds.hpp"

namespace graff::detail {

/// The share of the view that a rival has to hold.
Real share_sought(const Query& query, const HypothesisSet& hypotheses, Real least = kLeastShare);

/// Tries one base after another, and learns what is usual for them in this map.
class BaseTrials {
 public:
  enum class Outcome : std::uint8_t { kPassedOver, kTried, kMetBest };

  BaseTrials(const Query& query, HypothesisSet& hypotheses, bool second_look, Arena& arena, Meter& meter)
      : query_(query),
        hypotheses_(hypotheses),
        meter_(meter),
        chunks_(arena.take<Swept>(kMostChunks)),
        second_look_(second_look) {}

  /// Sweeps the map, and optimises the best poses.
  Outcome run(const Base& base, Real share, bool indexed);

 private:
  Real bar_for(const Probes& probes);
  void adjust(Real& bar, Span<const Candidate> candidates) const;
  bool is_costly(Real work);

  const Query& query_;
  HypothesisSet& hypotheses_;
  Meter& meter_;
  Span<Swept> chunks_;
  std::array<Real, Occupancy::kLevels> bars_{};
  Real usual_work_ = 0;
  bool second_look_;
};

}  // namespace graff::detail
