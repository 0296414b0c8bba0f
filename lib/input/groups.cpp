#include "input/groups.hpp"

#include "core/random.hpp"
#include "input/rings.hpp"

namespace graff::detail {
namespace {

/// Of a Gaussian's mass, 2 parts in 1,000 lie beyond this many deviations in two dimensions.
constexpr Real kGroupGate = Real(3.5);

/// So many draws find a plane that a fifth of the points lie on. Each refit then gains about a digit.
constexpr int kMostGroupDraws = 1000;
constexpr int kGroupRefits = 4;

/// With fewer guests on a host, or only a few such hosts, a search of the translations is as quick as their bound.
constexpr std::size_t kLeastStabbed = 16;

/// Whether a point lies within the spread of the points that a flat was fitted to.
bool within_patch(const Flat& flat, const Vector3& point) {
  const Vector2 along = flat.axes.leftCols<2>().transpose() * (point - flat.centre);
  return along.cwiseAbs2().dot(flat.tilt_variance) <= square(kGroupGate) * flat.centre_variance;
}

/// The guests of some pairs, all of them points, of which many may be clutter.
class Group {
 public:
  Group(const Scene& scene, Span<const Index> members)
      : pairs_(scene.pairs),
        members_(members),
        dim_(pairs_[members[0]].host().dim),
        variance_(rough_median(members.size(), [&](std::size_t k) { return guest(k).centre_variance; })) {}

  /// Empty unless more points agree than any flat could be put through.
  std::optional<Flat> fit(Meter& meter) const {
    constexpr std::size_t kTestPoints = 64;
    const std::size_t tested = std::min(members_.size(), kTestPoints);
    Random random(members_[0]);
    Flat best{};
    int most = dim_ + 1;
    Real clean_share = 0;  // Of the samples
    for (int draw = 0; draw < kMostGroupDraws && static_cast<Real>(draw) * clean_share < kSureHits; ++draw) {
      if (!meter.spend(work::kSolve + 2 * work::kPoint * tested)) return std::nullopt;
      const auto any = [&]() -> const Vector3& { return guest(random.below(members_.size())).centre; };
      const Feature sample{static_cast<Kind>(dim_), {any(), any(), any()}};
      if (check_feature(sample, false) != Status::kOk) continue;
      const Flat flat = flat_of(sample, {}, 0);
      int count = 0;
      for (std::size_t k = 0; k < tested; ++k) count += near(flat, k * members_.size() / tested) ? 1 : 0;
      if (count <= most) continue;
      best = flat;
      most = count;
      clean_share = 1;
      for (int k = 0; k <= dim_; ++k) clean_share *= static_cast<Real>(count - k) / static_cast<Real>(tested);
    }
    if (clean_share == 0) return std::nullopt;

    for (int pass = 0; pass < kGroupRefits && best.dim == dim_; ++pass) {
      if (!meter.spend(4 * work::kSolve + 4 * work::kPoint * members_.size())) return std::nullopt;
      Scatter scatter;
      for (std::size_t k = 0; k < members_.size(); ++k) {
        if (near(best, k) && within_patch(best, guest(k).centre)) scatter.add(guest(k).centre);
      }
      if (scatter.count() <= dim_ + 1) return std::nullopt;
      best = scatter.fit(dim_, variance_);
    }
    return best;
  }

 private:
  const Flat& guest(std::size_t k) const { return pairs_[members_[k]].guest(); }
  bool near(const Flat& flat, std::size_t k) const {
    return squared_distance(flat, guest(k).centre) <= square(kGroupGate) * guest(k).centre_variance;
  }

  Span<const FlatPair> pairs_;
  Span<const Index> members_;
  int dim_;
  Real variance_;
};

}  // namespace

void find_units(Scene& scene, Arena scratch, Meter& meter) {
  const Span<Index> next_on_host = scratch.take<Index>(scene.pairs.size());
  scene.shares_hosts = link_equal(scene.pairs, Part::kHost, next_on_host, scratch);
  if (scene.shares_hosts) {
    Arena rest = scratch;
    const Span<Index> next_repeat = rest.take<Index>(scene.pairs.size());
    link_equal(scene.pairs, Part::kBoth, next_repeat, rest);
    for (Index index = 0; index < next_repeat.size(); ++index) {
      if (next_repeat[index] > index) erase(scene.fitted, next_repeat[index]);
    }
  }
  const Masks single = scratch.take<Mask>(scene.blocks());
  std::copy(scene.fitted.begin(), scene.fitted.end(), single.begin());
  List<Index> members(scratch.take<Index>(scene.pairs.size()));
  for_each_ring(next_on_host, [&](const Ring& ring) {
    members.clear();
    ring.for_each([&](Index index) {
      if (scene.pairs[index].guest().dim == 0 && contains(scene.fitted, index)) members.push_back(index);
    });
    // The points that share a pixel are candidates for it, and no line.
    const Flat& shared = scene.pairs[ring.first].host();
    if (members.size() < kLeastGroup || shared.dim == 0 || shared.is_sight) return;
    for (const Index index : members) {
      FlatPair& pair = scene.flats[index];
      Flat& host = pair.source_hosts() ? pair.source : pair.target;
      // Against an exact point, the host's noise is all there is.
      pair.source.centre_variance = pair.target.centre_variance =
          std::max(pair.guest().centre_variance, host.centre_variance);
      host.centre_variance = 0;
      host.tilt_variance.setZero();
    }
    const std::optional<Flat> fit = Group(scene, members).fit(meter);
    if (!fit) return;
    const FlatPair& any = scene.pairs[members[0]];
    scene.units.push_back(static_cast<Index>(scene.flats.size()));
    scene.flats.push_back(any.source_hosts() ? FlatPair{*fit, any.source} : FlatPair{any.target, *fit});
    for (const Index index : members) {
      erase(single, index);
      if (!within_patch(*fit, scene.pairs[index].guest().centre)) erase(scene.fitted, index);
    }
  });
  for_each_member(single, [&](Index index) { scene.units.push_back(index); });
}

SharedHosts find_shared_hosts(const Scene& scene, Span<const Mask> inliers, Arena& arena, Meter& meter) {
  const std::size_t size = scene.pairs.size();
  if (port::kWidestLanes == 1 || size <= 4 * kLeastStabbed || !scene.has_groups() ||
      2 * scene.undirected_count <= size || !meter.spend(work::kTerm * size)) {
    return {};
  }
  const Span<Index> next = arena.take<Index>(size);
  List<Index> anchors(arena.take<Index>(size / kLeastStabbed));
  link_equal(scene.pairs, Part::kHost, next, arena);
  std::uint32_t members = 0;
  for_each_ring(next, [&](const Ring& ring) {
    const auto centre_of = [&](Index index) -> const Vector3& { return scene.pairs[index].guest().centre; };
    std::uint32_t count = 0;
    Scatter agreeing;
    ring.for_each([&](Index index) {
      ++count;
      if (contains(inliers, index)) agreeing.add(centre_of(index));
    });
    if (count < kLeastStabbed) return;
    const Vector3 middle = agreeing.count() > 0 ? agreeing.mean() : centre_of(ring.first);
    Index anchor = ring.first;
    ring.for_each([&](Index index) {
      if ((centre_of(index) - middle).squaredNorm() < (centre_of(anchor) - middle).squaredNorm()) anchor = index;
    });
    anchors.push_back(anchor);
    members += count;
  });
  return {next, anchors, members};
}

}  // namespace graff::detail
