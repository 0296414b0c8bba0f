#include "cloud/search.hpp"

#include "cloud/surfel_icp.hpp"
#include "evidence/thresholds.hpp"
#include "graff/cloud/clouds.hpp"

namespace graff::detail::cloud {
namespace {

/// Heapsort, which unlike std::sort does not recurse.
void sort_best_first(List<Candidate>& candidates) {
  const auto better = [](const Candidate& a, const Candidate& b) { return a.score > b.score; };
  std::make_heap(candidates.begin(), candidates.end(), better);
  std::sort_heap(candidates.begin(), candidates.end(), better);
}

/// Keeps the `most` best of the poses that are `apart`. Each of the others adds `share` of its score to the one it
/// joins.
void pool(List<Candidate>& candidates, const Scan& source, float apart, float share, std::size_t most) {
  sort_best_first(candidates);
  std::size_t kept = 0;
  for (const Candidate& candidate : candidates) {
    Candidate* same = std::find_if(candidates.begin(), candidates.begin() + kept, [&](const Candidate& other) {
      return is_within(candidate.target_from_source, other.target_from_source, source, apart);
    });
    if (same != candidates.begin() + kept) {
      same->score += share * candidate.score;
    } else if (kept < 2 * most) {
      candidates[kept++] = candidate;
    }
  }
  candidates.resize(kept);
  sort_best_first(candidates);
  candidates.resize(std::min(kept, most));
}

/// Two bare planes give no vote. This lays one on the other, centre to centre.
Motion by_largest_planes(const Scan& target, const Scan& source) {
  const auto axes_of = [](const Scan& scan) {
    const auto lighter = [](const Surfel& a, const Surfel& b) { return a.weight < b.weight; };
    return local_axes(std::min_element(scan.fine.surfels.begin(), scan.fine.surfels.end(), lighter)->normal);
  };
  const Matrix<float, 3, 3> rotation = axes_of(target).transpose() * axes_of(source);
  return {rotation, target.centre - rotation * source.centre};
}

}  // namespace

Domain domain_of(const Options& options) {
  Domain domain;
  if (const auto& prior = options.prior) {
    const Pose pose = retract(prior->target_from_source, Vector6::Zero());
    domain.near = {pose, chord_of(prior->max_angle_rad), pose.translation, Vector3::Zero(), prior->max_distance};
  }
  if (const auto& gravity = options.gravity) {
    domain.level = {gravity->down_in_target.normalized(), gravity->down_in_source.normalized(),
                    chord_of(gravity->tolerance_rad)};
  }
  return domain;
}

std::optional<Motion> held_in(const Domain& domain, const Motion& pose, const Scan& source) {
  if (!domain.restricts()) return pose;
  Matrix6 information = Matrix6::Identity();
  information.diagonal().tail<3>().setConstant(square(source.radius));
  const std::optional<Pose> nearest = domain.nearest(widened(pose), information);
  if (!nearest || !is_within(narrowed(*nearest), pose, source, kDistinct * source.coarse.voxel)) return std::nullopt;
  return narrowed(*nearest);
}

Search::Search(const Scan& target, const PairTable& table, const Scan& source, const Domain& domain, Meter& meter,
               Arena arena)
    : target_(target),
      table_(table),
      source_(source),
      domain_(domain),
      meter_(meter),
      candidates_(arena.take<Candidate>(kPeaks * source.coarse.surfels.size() + 1)),
      arena_(arena) {}

void Search::run_rounds(std::size_t most_rounds) {
  const Span<const Surfel> voters = source_.coarse.surfels;
  std::size_t voted = 0;
  for (std::size_t index = 0; index < most_rounds && voted < voters.size() && !meter_.stopped(); ++index) {
    const Round& round = kRounds[index];
    elect(voters, voted, round, arena_);
    voted = round.voters;
    if (index == 0) {
      candidates_.push_back({domain_.near ? narrowed(domain_.near->pose) : by_largest_planes(target_, source_)});
    }
    fit_coarsely(round);
    fit_finely();
    if (evidence() > kDecisive * log_poses(target_, source_)) break;
  }
}

void Search::challenge_best() {
  if (!(evidence() > 0)) return;
  seek_twins();
  if (findings().size() < 2 || findings()[1].overlap.evidence() < kRoughShare * evidence()) return;
  const auto sampled = std::exchange(best_, {});
  for (const Finding& finding : sampled.items()) rank(finding.target_from_source, kMostCloudPatches);
  if (meter_.stopped()) best_ = sampled;
}

/// A place like the best one agrees with the same surfels. If only they vote, it stands out from the slides along walls
/// and floors that the others add.
void Search::seek_twins() {
  const Motion pose = findings()[0].target_from_source;
  Arena arena = arena_;
  List<Index> inliers(arena.take<Index>(source_.coarse.surfels.size()));
  const float own = overlap_of(target_, source_, pose, true, kMostCloudPatches, meter_, &inliers).evidence();
  if (inliers.empty()) return;
  List<Surfel> voters(arena.take<Surfel>(inliers.size()));
  for (const Index index : inliers) voters.push_back(source_.coarse.surfels[index]);
  const auto drop = [&](auto test) {
    const Candidate* last = std::remove_if(candidates_.begin(), candidates_.end(), test);
    candidates_.resize(static_cast<std::size_t>(last - candidates_.begin()));
  };
  elect(voters, 0, kRounds[0], arena);
  const float most_votes = candidates_.empty() ? 0 : candidates_[0].score;
  drop([&](const Candidate& other) { return other.score < kRoughShare * most_votes; });
  fit_coarsely(kRounds[0]);
  drop([&](const Candidate& other) {
    return other.score < kFarShare * own ||
           is_within(other.target_from_source, pose, source_, kDistinct * table_.voxel);
  });
  fit_finely();
}

void Search::elect(Span<const Surfel> voters, std::size_t first, const Round& round, const Arena& arena) {
  candidates_.clear();
  vote(target_, table_, source_, voters, first, round.voters, domain_, candidates_, meter_, arena);
  pool(candidates_, source_, kPooled * table_.voxel, kPooledShare, round.coarse_fits);
}

void Search::fit_coarsely(const Round& round) {
  const Target fixed{&target_, {}};
  for (auto& [pose, score] : candidates_) {
    pose = fit_surfels({&fixed, 1}, source_, pose, kCoarseFit, meter_);
    score = overlap_of(target_, source_, pose, true, kCoarseFit.most_surfels, meter_).evidence();
  }
  pool(candidates_, source_, kDistinct * table_.voxel / 2, 0, round.fine_fits);
}

void Search::fit_finely() {
  const Target fixed{&target_, {}};
  for (const Candidate& candidate : candidates_) {
    const Motion fitted = fit_surfels({&fixed, 1}, source_, candidate.target_from_source, kFineFit, meter_);
    if (const std::optional<Motion> pose = held_in(domain_, fitted, source_)) rank(*pose, kRankingSurfels);
  }
}

void Search::rank(const Motion& pose, std::size_t most_surfels) {
  const Overlap overlap = overlap_of(target_, source_, pose, false, most_surfels, meter_);
  if (meter_.stopped()) return;
  const auto step = static_cast<std::uint32_t>(step_for(source_.fine.surfels.size(), most_surfels));
  best_.offer(
      {pose, overlap, step * overlap.count},
      [](const Finding& a, const Finding& b) { return a.overlap.evidence() > b.overlap.evidence(); },
      [&](const Finding& other) {
        return is_within(other.target_from_source, pose, source_, kDistinct * table_.voxel);
      });
}

bool is_rival(const Overlap& other, const Overlap& best) {
  if (other.evidence() > kCloseShare * best.evidence()) return true;
  // How much agrees depends on where each pose puts the sensors, so a lead in that alone refutes nothing.
  // Some units intrude at a right pose too, and the difference of two such counts varies by the root of their sum.
  const float excess =
      other.intruding - best.intruding - kIntrudingDeviations * std::sqrt(other.intruding + best.intruding);
  const bool refuted = kIntrudingNats * excess > -kLogFalseAlarms;
  return !refuted && other.evidence() > kFarShare * best.evidence();
}

}  // namespace graff::detail::cloud
