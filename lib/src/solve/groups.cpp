#include "solve/groups.hpp"

#include <cstring>

#include "geometry/random.hpp"

namespace graff::detail {
namespace {

constexpr Index kNone = ~Index{0};

std::uint32_t hash_of(const Flat& flat) {
  std::array<std::uint32_t, sizeof(Real) / 4> words;
  const Real mix =
      flat.centre.dot(Vector3(1, Real(0.618), Real(0.377))) + flat.axes(0, 2) + Real(0.3) * flat.axes(1, 2);
  std::memcpy(words.data(), &mix, sizeof mix);
  return Random::hash(words.front() + Random::hash(words.back()));
}

/// Whether a point lies within 3.5 deviations of the spread of the points that a flat was fitted to.
bool within_patch(const Flat& flat, const Vector3& point) {
  const Vector2 along = flat.axes.leftCols<2>().transpose() * (point - flat.centre);
  return along.cwiseAbs2().dot(flat.tilt_variance) <= square(Real(3.5)) * flat.centre_variance;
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
    constexpr std::size_t kJudges = 64;
    const std::size_t judges = std::min(members_.size(), kJudges);
    Random random(members_[0]);
    Flat best{};
    int most = dim_ + 1;
    Real clean_share = 0;  // Of the samples
    for (int draw = 0; draw < 1000 && static_cast<Real>(draw) * clean_share < 8; ++draw) {
      if (!meter.spend(work::kSolve + 2 * work::kPoint * judges)) return std::nullopt;
      const auto any = [&]() -> const Vector3& { return guest(random.below(members_.size())).centre; };
      const Feature sample{static_cast<Kind>(dim_), {any(), any(), any()}};
      if (check_feature(sample, false) != Status::kOk) continue;
      const Flat flat = flat_of(sample, {}, 0);
      int count = 0;
      for (std::size_t k = 0; k < judges; ++k) count += near(flat, k * members_.size() / judges) ? 1 : 0;
      if (count <= most) continue;
      best = flat;
      most = count;
      clean_share = 1;
      for (int k = 0; k <= dim_; ++k) clean_share *= static_cast<Real>(count - k) / static_cast<Real>(judges);
    }
    if (clean_share == 0) return std::nullopt;

    for (int pass = 0; pass < 4 && best.dim == dim_; ++pass) {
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
    return squared_distance(flat, guest(k).centre) <= square(Real(3.5)) * guest(k).centre_variance;
  }

  Span<const FlatPair> pairs_;
  Span<const Index> members_;
  int dim_;
  Real variance_;
};

}  // namespace

void link_hosts(Scene& scene, Arena scratch) {
  const Span<Index> last_seen = scratch.take<Index>(4 * scene.next_on_host.size());
  std::fill(last_seen.begin(), last_seen.end(), kNone);
  for (Index index = 0; index < scene.next_on_host.size(); ++index) {
    const FlatPair& pair = scene.pairs[index];
    const Flat& host = pair.host();
    scene.next_on_host[index] = index;
    // The table is at most a quarter full, so only a contrived input runs out of probes; it then loses the link.
    Random probes(hash_of(host));
    for (int probe = 0; probe < 16; ++probe) {
      Index& last = last_seen[probes.below(last_seen.size())];
      if (last != kNone) {
        const FlatPair& other = scene.pairs[last];
        const Flat& known = other.host();
        if (known.centre != host.centre || known.dim != host.dim || known.axes != host.axes ||
            other.source_hosts() != pair.source_hosts()) {
          continue;
        }
        scene.next_on_host[index] = std::exchange(scene.next_on_host[last], index);
      }
      last = index;
      break;
    }
  }
}

void find_units(Scene& scene, Arena scratch, Meter& meter) {
  link_hosts(scene, scratch);
  const Masks fitted = scratch.take<Mask>(blocks_for(scene.pairs.size()));
  fill_first(fitted, 0);
  List<Index> members(scratch.take<Index>(scene.pairs.size()));
  scene.for_each_ring([&](Index first, Index last) {
    members.clear();
    for (Index index = first;; index = scene.next_on_host[index]) {
      if (scene.pairs[index].guest().dim == 0) members.push_back(index);
      if (index == last) break;
    }
    if (members.size() < kLeastGroup || scene.pairs[first].host().dim == 0) return;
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
      insert(fitted, index);
      if (!within_patch(*fit, scene.pairs[index].guest().centre)) insert(scene.strays, index);
    }
  });
  for (Index index = 0; index < scene.pairs.size(); ++index) {
    if (!contains(fitted, index)) scene.units.push_back(index);
  }
}

}  // namespace graff::detail
