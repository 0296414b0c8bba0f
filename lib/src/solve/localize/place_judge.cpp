#include "solve/localize/place_judge.hpp"

#include "geometry/random.hpp"
#include "solve/chance.hpp"

namespace graff::detail {
namespace {

constexpr std::size_t kMisplacements = 512;

/// Moves features off their places with the rotation held, since the directions of a building agree everywhere. Half
/// go along a line of the view, which keeps them on a facade.
Real misplaced_match_rate(const Query& query, const Mode& best, Meter& meter) {
  constexpr Real kWidening = 2;  // Gives more hits to count. They grow at least as fast as the tolerance.
  const Span<const FlatPair> pairs = query.scene.pairs;
  Random random(0);
  Real hits = 1;
  for (std::size_t trial = 0; trial < kMisplacements; ++trial) {
    const auto feature = static_cast<Index>(trial * 1'000'003 % pairs.size());
    Vector3 step(random.between(-1, 1), random.between(-1, 1), query.scene.planar ? 0 : random.between(-1, 1));
    if (trial % 2 == 0) step = step.x() * pairs[random.below(pairs.size())].source.axes.col(0);
    const Pose pose{best.pose.rotation, best.pose * Vector3(step / 2)};
    bool hit = false;
    const Real tolerance = kWidening * kTolerance;
    query.for_each_under(query.shape(feature, pose, tolerance), tolerance, meter,
                         [&](Index slot) { hit |= slot != query.slots[feature] || !contains(best.inliers, feature); });
    hits += hit ? 1 : 0;
  }
  // Where nearly every trial hits, a narrower one may have too.
  const Real rate = std::min(hits / kMisplacements, Real(1));
  return std::max(rate / kWidening, rate * rate);
}

Real log_choose(std::size_t count, std::size_t chosen) {
  Real sum = 0;
  for (std::size_t k = 0; k < chosen; ++k) sum += std::log(static_cast<Real>(count - k) / static_cast<Real>(k + 1));
  return sum;
}

}  // namespace

Work Evidence::price(const Query& query) {
  const Work search =
      2 * work::kSplit + 4 * work::kTerm + work::kMapBlock * std::min<std::size_t>(query.map.blocks.size(), 128);
  return search * (Modes::kKept + 1) * query.slots.size() + (search - 4 * work::kTerm) * kMisplacements;
}

Evidence::Evidence(Query& query, const Modes& modes, Arena arena, Meter& meter) {
  const Masks set = arena.take<Mask>(query.scene.blocks());
  query.pay_from(meter);
  const Span<Mode* const> all = modes.all();
  for (std::size_t k = all.size(); k-- > 0 && all.size() > 1;) {
    loose_counts[k] = query.match(all[k]->pose, 0, 2 * kTolerance, set);
  }
  query.match(modes.best().pose, 0, kTolerance, set);
  match_rate = misplaced_match_rate(query, modes.best(), meter);
  complete = !meter.stopped();
}

PlaceJudge::PlaceJudge(const Query& query, const Modes& modes, const Evidence& evidence, Real places, Arena arena)
    : Judge(query.scene, modes.best(), arena),
      query_(query),
      modes_(modes),
      evidence_(evidence),
      places_(places),
      slots_(arena.take<Index>(query.slots.size())) {}

bool PlaceJudge::explains(Span<const Index> witnesses, std::size_t candidates, Freedoms absorbed) {
  charge(Chance::kWitnessPrice * witnesses.size());
  // Pieces of one map feature are one coincidence.
  const Span<Index> slots = slots_.first(witnesses.size());
  std::transform(witnesses.begin(), witnesses.end(), slots.begin(),
                 [&](Index feature) { return query_.slots[feature]; });
  std::make_heap(slots.begin(), slots.end());
  std::sort_heap(slots.begin(), slots.end());
  const auto matches = static_cast<std::size_t>(std::unique(slots.begin(), slots.end()) - slots.begin());
  if (!is_coincidence(matches, candidates - (witnesses.size() - matches), absorbed)) return false;
  // A whole view that fits in several ways is better called ambiguous.
  return outsiders() > 0 || modes_.all().size() < 2 || modes_.all()[1]->count < modes_.best().count;
}

bool PlaceJudge::is_coincidence(std::size_t matches, std::size_t candidates, Freedoms absorbed) const {
  const Real log_rate = std::log(evidence_.match_rate);
  Real log_alarms = log_choose(candidates, matches) + static_cast<Real>(matches) * log_rate;
  if (absorbed.total() < pose_freedoms(query_.scene.planar).total()) {
    log_alarms -= static_cast<Real>(absorbed.total()) * std::log(std::min(query_.scene.sample_error(), Real(1)));
  } else {
    // Places share small things, such as a window, far more often than chance says.
    if (6 * matches < candidates) return true;
    const auto is_plane = [&](Index feature) { return query_.scene.pairs[feature].source.dim == 2; };
    const auto planes = static_cast<std::size_t>(std::count_if(support().begin(), support().end(), is_plane));
    const std::size_t base = std::min<std::size_t>(matches, planes + 2 > support().size() ? 3 : 2);
    log_alarms += std::log(places_) + log_choose(matches, base) - static_cast<Real>(base) * log_rate;
  }
  return !(log_alarms < kLogFalseAlarms);
}

bool PlaceJudge::is_rival(const Mode& other) {
  charge(Chance::kWitnessPrice * support().size());
  const Mode& best = modes_.best();
  const std::size_t size = query_.slots.size();
  const auto rank = std::find(modes_.all().begin(), modes_.all().end(), &other) - modes_.all().begin();
  const auto lead = static_cast<Real>(best.count - other.count);
  const Real loose_lead =
      static_cast<Real>(evidence_.loose_counts[0]) - static_cast<Real>(evidence_.loose_counts[rank]);
  if (lead >= 3 && is_coincidence(other.count, size, pose_freedoms(query_.scene.planar))) return false;
  if (is_lead_luck(best.count, other.count)) return true;
  if (evidence_.loose_counts[0] == size && loose_lead >= 2) return false;
  // Were the other pose right and the best a copy of its place, the map would have to lack each feature of the lead.
  const Real lacking = static_cast<Real>(outsiders() + 1) / static_cast<Real>(size + 2);
  return !(std::max(loose_lead, lead - 2 - lead / 4) * std::log(lacking) < kLogFalseAlarms);
}

}  // namespace graff::detail
