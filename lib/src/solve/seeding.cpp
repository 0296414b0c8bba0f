#include "solve/seeding.hpp"

#include "search/compatibility.hpp"
#include "search/kernel.hpp"
#include "solve/pair_judge.hpp"
#include "solve/sample.hpp"
#include "solve/shortlist.hpp"

namespace graff::detail {
namespace {

constexpr std::size_t kFalseSharingBytes = 128;
constexpr std::uint32_t kLeastChunk = 32;
constexpr std::uint32_t kLargestRound = 2048;
/// Making sure that an early pose is beyond chance costs about as much as this many samples.
constexpr Real kWorthSkipping = 32;

/// How much has been tried.
struct Coverage {
  std::array<Real, Sample::kMostPairs + 1> by_size{};  ///< Samples, each weighed by its chance to succeed if clean.
  Real pool_sum = 0;                                   ///< Of the units that all but the first were drawn from.
  Real pools = 0;

  void operator+=(const Coverage& other) {
    for (std::size_t k = 0; k < by_size.size(); ++k) by_size[k] += other.by_size[k];
    pool_sum += other.pool_sum;
    pools += other.pools;
  }

  /// How many samples would have been clean for a pose that `inliers` of the units agree with.
  Real hits(Real inliers, Real units) const {
    // A pool was chosen by a wrong first unit, as a rule; a right one would have brought in the inliers as well.
    const Real pool = pools > 0 ? std::min(units, pool_sum / pools + inliers) : units;
    Real clean = inliers / units;
    Real sum = 0;
    for (std::size_t size = 2; size < by_size.size(); ++size) {
      const auto drawn = static_cast<Real>(size - 1);
      clean *= std::max(inliers - drawn, Real(1)) / std::max(pool - drawn, Real(1));
      sum += clean * by_size[size];
    }
    return sum;
  }
};

struct Chunk {
  Shortlist shortlist;
  Coverage coverage;
};

/// What a round's samples are drawn from.
struct Plan {
  Span<const Index> pool;
  Span<const Index> leaders;  ///< If there are any, each sample starts with the next of these.
  std::uint32_t floor;        ///< Poses with fewer loose inliers are ignored.
};

/// One thread's drawing, solving and scoring.
class Drawer {
 public:
  void allocate(Arena& arena, const Scene& scene) {
    if (scene.threads > 1) arena.take<std::byte>(kFalseSharingBytes);
    set_ = arena.take<Mask>(scene.table.blocks());
    spare_ = arena.take<Mask>(scene.table.blocks());
    followers_ = arena.take<Mask>(scene.table.blocks());
  }

  void draw(const Scene& scene, const Modes& modes, const Plan& plan, std::uint32_t serial, Chunk& chunk,
            Meter& meter) {
    if (!meter.spend(work::kSplit)) return;
    Random random(serial);
    Sample sample(scene.domain, scene.planar);
    const Index first =
        plan.leaders.empty() ? plan.pool[random.below(plan.pool.size())] : plan.leaders[serial % plan.leaders.size()];
    sample.add(scene.flats[first]);
    const std::size_t followers = plan.leaders.empty() ? follow(scene, first, plan.floor, meter) : scene.pairs.size();
    const bool narrowed = followers < plan.pool.size();
    chunk.coverage.pool_sum += static_cast<Real>(std::min(followers, plan.pool.size()));
    chunk.coverage.pools += 1;
    for (int tries = 0; tries < 32 && !sample.complete() && followers >= std::max<std::size_t>(plan.floor, 2);
         ++tries) {
      const FlatPair& pair = scene.flats[narrowed ? nth_member(followers_, random.below(followers))
                                                  : plan.pool[random.below(plan.pool.size())]];
      if (!sample.holds(pair)) sample.add(pair);
    }
    if (sample.size() == 1 && followers < plan.floor) {  // Too few can follow it, so it has been tried in full.
      chunk.coverage.by_size[sample.full_size()] += 1;
      return;
    }

    if (!meter.spend(work::kSolve)) return;
    std::array<Pose, kMostRotations> memory;
    List<Pose> poses(memory);
    const Real weight = sample.solve(poses, serial % 8 == 0 ? &random : nullptr, meter);
    chunk.coverage.by_size[sample.complete() ? sample.size() : sample.full_size()] += sample.complete() ? weight : 1;
    for (const Pose& pose : poses) {
      const std::uint32_t count = score(scene, modes, plan, pose, meter);
      // From far off along a direction of a building, all its lines in that direction seem to agree.
      if (count > 0) chunk.shortlist.offer({pose, count, sample.is_in_view(pose)}, scene.sample_error());
    }
  }

  Masks set() const { return set_; }

 private:
  /// Finds the pairs that can be inliers together with the first, and returns their number. Only they need be drawn.
  std::size_t follow(const Scene& scene, Index first, std::uint32_t least, Meter& meter) {
    const Table& table = scene.table;
    const FlatPair& pair = scene.flats[first];
    const auto& level = scene.domain.level;
    if (scene.has_groups() || pair.guest().dim == 0 || (!level && !pair.parallel()) ||
        !meter.spend(compatibility_price(table))) {
      return scene.pairs.size();
    }
    const std::uint32_t compatible = filter_compatible(table, first, table.all, kTolerance, least, followers_.data());
    if (!level || compatible < least) return compatible;

    // With gravity one direction fixes the rotation.
    const Bearing bearing = bearing_of(pair);
    const Real lever = std::sqrt((1 - square(bearing.target.dot(level->down_in_target))) *
                                 (1 - square(bearing.source.dot(level->down_in_source))));
    if (!(lever > Real(0.3)) || !meter.spend(work::kSolve + work::kPoint * scene.pairs.size())) return compatible;
    std::array<Matrix3, kMostRotations> memory;
    List<Matrix3> rotations(memory);
    rotations_about_axis(bearing_of(*level), bearing, rotations);
    const Real chord = (level->chord + bearing.deviation) / lever;
    fill_first(set_, 0);
    for (const Matrix3& rotation : rotations) {
      if (filter(table.directions.data(), followers_, ball_around(rotation, chord), 3, spare_.data()) < least) continue;
      for (std::size_t k = 0; k < set_.size(); ++k) set_[k] |= spare_[k];
    }
    std::swap(set_, followers_);
    return count(followers_);
  }

  /// The pairs that loosely agree, or 0 if the pose is of no interest.
  std::uint32_t score(const Scene& scene, const Modes& modes, const Plan& plan, const Pose& pose, Meter& meter) {
    const Work price = work::kSplit + (work::kDirectionBlock + work::kPositionBlock / 2) * scene.table.blocks();
    if (!scene.may_allow(pose, scene.sample_error()) || !meter.spend(price)) return 0;
    const std::uint32_t count = filter_loosely(scene, pose, set_, plan.floor);
    return count >= plan.floor && !modes.knows(pose, set_) ? count : 0;
  }

  Masks set_;
  Masks spare_;
  Masks followers_;
};

class Seeder {
 public:
  Seeder(const Scene& scene, Modes& modes, Arena& arena, Meter& meter)
      : scene_(scene),
        modes_(modes),
        meter_(meter),
        drawers_(arena.take<Drawer>(static_cast<std::size_t>(scene.threads))),
        chunks_(arena.take<Chunk>(kMostChunks)),
        pool_(arena.take<Index>(scene.units.size())) {
    for (Drawer& drawer : drawers_) drawer.allocate(arena, scene);
  }

  bool search(bool eager, const Arena& scratch) {
    fill_pool();
    const auto size = static_cast<std::uint32_t>(pool_.size());
    std::uint32_t clear_count = std::min(size, scene_.least_significant + scene_.least_significant / 2);
    Coverage coverage;
    for (Real hits = 0; size > 0;) {
      const Mode& best = modes_.best();
      const std::uint32_t sought = std::min(size, std::max(best.unit_count, scene_.least_significant));
      hits = coverage.hits(static_cast<Real>(sought), static_cast<Real>(size));
      if (hits >= kSureHits) break;
      if (meter_.stopped()) return hits >= kFairHits;
      const Real remaining = std::min(static_cast<Real>(drawn_) * (kSureHits / (hits + Real(1e-6)) - 1), Real(1e6));
      if (eager && best.unit_count >= clear_count && remaining > kWorthSkipping) {
        clear_count = best.unit_count + 1;
        if (withstands_its_inliers() && convinces(scene_, modes_.best(), scratch, meter_)) break;
        continue;
      }
      const std::uint32_t count = std::min(drawn_ / 2, static_cast<std::uint32_t>(remaining) + 1);
      coverage += run_round({pool_, {}, floor()}, std::clamp<std::uint32_t>(count, 2, kLargestRound));
    }
    return true;
  }

  /// If the best pose is free to move, tries each other unit as the one that would fix it.
  void complete() {
    const Mode& best = modes_.best();
    if (best.determined || best.count == 0 || !meter_.spend(work::kMisfit * pool_.size())) return;
    const Span<const Index> inliers = inliers_first();
    const Span<const Index> leaders(inliers.end(), pool_.size() - inliers.size());
    for (std::size_t left = 8 * leaders.size(); left > 0 && !inliers.empty() && !meter_.stopped();) {
      const auto count = static_cast<std::uint32_t>(std::min<std::size_t>(left, kLargestRound));
      run_round({inliers, leaders, modes_.best().count}, count);
      left -= count;
    }
  }

  /// From afar, a flat target looks the same tilted towards the camera or away. A few samples may find only one.
  void try_other_tilt() {
    const Mode& best = modes_.best();
    if (scene_.distance == 0 || best.count < 3 || !meter_.spend(4 * work::kSolve + work::kMisfit * pool_.size())) {
      return;
    }
    Scatter scatter;
    for_each_member(best.inliers, [&](Index index) {
      const Flat& line = scene_.pairs[index].source;
      scatter.add(line.centre + (scatter.count() % 2 == 0 ? line.extent : -line.extent) * line.axis());
    });
    const Flat plane = scatter.fit(2, 0);
    const Vector3 centre = best.pose * plane.centre;
    // Reflected in its own plane, and then in depth.
    Pose other = best.pose;
    for (const Vector3& normal : {Vector3(best.pose.rotation * plane.axis()), Vector3(centre.normalized())}) {
      for (int k = 0; k < 3; ++k) other.rotation.col(k) -= 2 * normal.dot(other.rotation.col(k)) * normal;
    }
    other.translation += centre - other * plane.centre;
    if (2 * filter_loosely(scene_, other, drawers_[0].set()) >= best.count) modes_.challenge(other, meter_);
  }

 private:
  /// Reorders the pool, and returns the units in it that support the best pose.
  Span<const Index> inliers_first() {
    const auto supporting = [&](Index unit) { return supports(scene_, unit, modes_.best()); };
    return {pool_.data(),
            static_cast<std::size_t>(std::partition(pool_.begin(), pool_.end(), supporting) - pool_.data())};
  }

  /// An early pose may fit only a part of the right pairs, and samples of that part then lead to a better one.
  bool withstands_its_inliers() {
    const std::uint32_t before = modes_.best().count;
    if (!meter_.spend(work::kMisfit * pool_.size())) return false;
    const Span<const Index> inliers = inliers_first();
    if (!inliers.empty()) run_round({inliers, inliers, floor()}, 8);
    return modes_.best().count == before;
  }

  /// The units that some pose of the prior could agree with.
  void fill_pool() {
    const Masks set = drawers_[0].set();
    std::copy(scene_.table.all.begin(), scene_.table.all.end(), set.begin());
    if (const auto& near = scene_.domain.near) {
      modes_.challenge(near->pose, meter_);
      const Real reach = near->distance + near->chord * near->sensor_in_source.norm();
      filter_by_pose(scene_.table, ball_around(near->pose.rotation, near->chord),
                     ball_around(near->pose.translation, reach), kTolerance, set);
    }
    for (const Index unit : scene_.units) {
      if (unit >= scene_.pairs.size() || contains(set, unit)) pool_.push_back(unit);
    }
  }

  std::uint32_t floor() const {
    const std::uint32_t best = modes_.best().count;
    return std::max(best * 7 / 10, std::min((2 * scene_.least_significant + 2) / 3, best + 1));
  }

  Coverage run_round(const Plan& plan, std::uint32_t count) {
    const int chunks = std::clamp(static_cast<int>(count / kLeastChunk), 1, kMostChunks);
    const int done = meter_.run_round(chunks, scene_.threads, [&](int index, int thread, Meter& own) {
      Chunk chunk;
      for (auto k = static_cast<std::uint32_t>(index); k < count && !own.stopped(); k += chunks) {
        drawers_[thread].draw(scene_, modes_, plan, drawn_ + k, chunk, own);
      }
      chunks_[index] = chunk;
    });
    drawn_ += count;
    Chunk merged;
    for (const Chunk& chunk : chunks_.first(done)) {
      merged.coverage += chunk.coverage;
      for (const Candidate& entry : chunk.shortlist.entries) merged.shortlist.offer(entry, scene_.sample_error());
    }
    for (const Candidate& candidate : merged.shortlist.entries) {
      if (candidate.count == 0 || candidate.count < floor()) continue;
      // A sample whose pose was never looked into has not been tried.
      if (!meter_.spend(work::kSplit + work::kPoint * scene_.pairs.size())) return {};
      filter_loosely(scene_, candidate.pose, drawers_[0].set());
      if (!modes_.knows(candidate.pose, drawers_[0].set())) modes_.challenge(candidate.pose, meter_);
    }
    return meter_.stopped() ? Coverage{} : merged.coverage;
  }

  const Scene& scene_;
  Modes& modes_;
  Meter& meter_;
  Span<Drawer> drawers_;
  Span<Chunk> chunks_;
  List<Index> pool_;
  std::uint32_t drawn_ = 0;
};

}  // namespace

bool seed_modes(const Scene& scene, Modes& modes, bool eager, Arena arena, Meter& meter) {
  Seeder seeder(scene, modes, arena, meter);
  const bool thorough = seeder.search(eager, arena);
  seeder.complete();
  seeder.try_other_tilt();
  modes.shake(meter);
  return thorough;
}

}  // namespace graff::detail
