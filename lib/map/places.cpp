#include "map/places.hpp"

#include "map/base_trials.hpp"

namespace graff::detail {
namespace {

/// What a base adds to the hits, if it lies wholly in the place with this probability.
Real hits_of(Real clean) { return -std::log(1 - kSweepRecall * clean); }

/// The bases so far, and how many of them would have found a place as good as the best.
class BaseCoverage {
 public:
  BaseCoverage(std::size_t features, Arena& arena)
      : most_keys_(kKeysPerFeature * features), keys_(arena.take<std::uint32_t>(most_keys_)) {}

  /// Equal for two bases that would have the same outcome. `patience` numbers the shares that they may seek.
  static std::uint32_t key_of(const Base& base, std::uint32_t patience) {
    std::uint32_t key = 2 * patience + (base.picky ? 1 : 0);
    for (int k = 0; k < base.size; ++k) key += Random::hash(base.features[k] + 1);
    return key;
  }
  bool has(std::uint32_t key) const { return std::find(keys_.begin(), keys_.end(), key) != keys_.end(); }

  void add(const Base& base, std::uint32_t key, bool met_best) {
    if (keys_.size() < most_keys_) keys_.push_back(key);
    bases_[base.size == 3 ? 1 : 0] += 1;
    meetings_ += met_best ? 1 : 0;
  }
  void clear() {
    keys_.clear();
    bases_ = {};
    meetings_ = 0;
  }

  /// The bases that did find the best.
  Real meetings() const { return meetings_; }

  /// If this share of the features that they were drawn from is in the place.
  Real hits(Real right) const {
    const Real expected = bases_[0] * hits_of(right * right) + bases_[1] * hits_of(right * right * right);
    // It is missed by n bases that met the best once in 2^n times.
    return std::max(expected, std::log(Real(2)) * meetings_);
  }

 private:
  std::size_t most_keys_;
  List<std::uint32_t> keys_;
  std::array<Real, 2> bases_{};  // Of two features, and of three
  Real meetings_ = 0;
};

}  // namespace

PlaceSearch::PlaceSearch(Query& query, HypothesisSet& hypotheses, const Arena& arena, Meter& meter)
    : query_(query), hypotheses_(hypotheses), arena_(arena), meter_(meter) {
  if (const auto& near = query.scene.domain.near) hypotheses.try_pose(near->pose, meter);
}

bool PlaceSearch::search(const PlaceGoal& goal) {
  Arena arena = arena_;
  const std::size_t size = query_.slots.size();
  BaseTrials trials(query_, hypotheses_, goal.second_look, arena, meter_);
  List<Index> pool(arena.take<Index>(size));
  list_exact(query_, goal.mapped.empty() ? Span<const Index>(query_.scene.units) : goal.mapped, pool);
  IndexedPairs indexed(query_, pool);
  const Real known_share = goal.mapped.empty() ? goal.share_of_rest : 1;  // Of the pool
  BaseCoverage coverage(size, arena);
  unbiased_ = {};
  Real scale = goal.scale;
  bool patient = false;
  for (std::uint32_t serial = 0, tried = 0, held = 0, repeats = 0;; ++serial) {
    // Bases that were held to a much smaller noise missed rivals.
    if (hypotheses_.scale(goal.scale) > std::sqrt(kScaleStep) * std::exchange(scale, hypotheses_.scale(goal.scale))) {
      coverage.clear();
      unbiased_ = {};
    }
    const Real share = share_sought(query_, hypotheses_, goal.least_share);
    const Real hits = coverage.hits(known_share > 0 ? known_share : share);
    const bool exhausted = repeats >= kMostRepeats;
    // Bases and probes favour some features. If those are not in the map, the best place is met less often than
    // expected, and so is a copy of it. Then the last bases are of the features that it holds; and once one of those
    // has missed it, they are patient.
    const Hypothesis& best = hypotheses_.best();
    const bool last = hits >= goal.hits;
    const bool in_doubt = best.evidence.significant() && known_share == 0 && coverage.meetings() < goal.hits;
    if ((last && !(in_doubt && held < kMostHeldBases)) || exhausted || !meter_.spend(Base::price(size))) {
      return hits >= std::min(kFairHits, goal.hits) || exhausted;
    }
    const Span<const Mask> among = last ? best.support : query_.scene.table.all;
    const Index* end = std::partition(pool.begin(), pool.end(), [&](Index k) { return contains(among, k); });
    const Span<const Index> drawn(pool.data(), static_cast<std::size_t>(end - pool.data()));
    // A repeat shows that the exact features' bases are running out.
    const bool favours_exact = repeats++ == 0 && !query_.halved;
    if (drawn.empty()) continue;
    const auto lines = query_.scene.planar ? std::nullopt : indexed.next(among, scale, meter_);
    const Base base = lines ? Base(query_, *lines, scale) : Base(query_, drawn, serial, scale, favours_exact);
    const bool hasty = !last && tried < kHastyBases && share < kUsualShare;
    const std::uint32_t key = BaseCoverage::key_of(base, hasty ? 0 : last && patient ? 2 : 1);
    if (coverage.has(key)) continue;
    repeats = 0;
    held += last ? 1 : 0;

    const Real sought = last && patient ? goal.least_share : share;
    const BaseTrials::Outcome outcome = trials.run(base, hasty ? kUsualShare : sought, lines.has_value());
    if (outcome == BaseTrials::Outcome::kPassedOver || meter_.stopped()) continue;
    ++tried;
    const bool met = outcome == BaseTrials::Outcome::kMetBest && !hasty && hypotheses_.best().evidence.significant();
    coverage.add(base, key, met);
    patient |= last && !met;
    if (lines && !hasty && !last && !goal.second_look) {
      unbiased_[(query_.is_exact((*lines)[0]) ? 1 : 0) + (query_.is_exact((*lines)[1]) ? 1 : 0)] += 1;
    }
  }
}

bool PlaceSearch::search_inexact_half() {
  if (query_.slots.size() < kLeastHalved) return true;
  const Hypothesis& best = hypotheses_.best();
  const auto held = static_cast<Real>(best.evidence.significant() ? best.support_count : 0);
  // The place holds as much of the inexact half as it can, and the rest of its features are exact.
  const Real halves = std::max(2 * held / static_cast<Real>(query_.slots.size()), 2 * kLeastShare);
  const Real inexact = std::min(halves, Real(1));
  const Real exact = halves - inexact;
  PlaceGoal goal;
  goal.share_of_rest = inexact;
  goal.hits = kHalvedHits - unbiased_[0] * hits_of(square(inexact)) - unbiased_[1] * hits_of(inexact * exact) -
              unbiased_[2] * hits_of(square(exact));
  query_.halved = true;
  return goal.hits <= 0 || search(goal);
}

}  // namespace graff::detail
