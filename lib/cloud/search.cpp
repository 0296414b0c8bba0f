#include "cloud/search.hpp"

#include "cloud/surfel_icp.hpp"
#include "core/shortlist.hpp"
#include "evidence/thresholds.hpp"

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

Findings search(const Scan& target, const PairTable& table, const Scan& source, const Domain& domain, int most_rounds,
                Meter& meter, Arena arena) {
  List<Candidate> candidates(arena.take<Candidate>(kPeaks * source.coarse.surfels.size() + 1));
  Shortlist<Finding, decltype(Findings::items)> best;
  const Target fixed{&target, {}};
  const float distinct = kDistinct * table.voxel;
  const auto fit = [&](Candidate& candidate, const Schedule& schedule) {
    candidate.target_from_source = fit_surfels({&fixed, 1}, source, candidate.target_from_source, schedule, meter);
    return overlap_of(target, source, candidate.target_from_source, schedule.coarse, schedule.most_surfels, meter);
  };

  std::size_t voted = 0;
  for (int index = 0; index < most_rounds && voted < source.coarse.surfels.size() && !meter.stopped(); ++index) {
    const Round& round = kRounds[index];
    candidates.clear();
    vote(target, table, source, voted, round.voters, domain, candidates, meter, arena);
    voted = round.voters;
    pool(candidates, source, kPooled * table.voxel, kPooledShare, round.coarse_fits);
    if (index == 0) {
      candidates.push_back({domain.near ? narrowed(domain.near->pose) : by_largest_planes(target, source)});
    }
    for (Candidate& candidate : candidates) candidate.score = fit(candidate, kCoarseFit).evidence();
    pool(candidates, source, distinct / 2, 0, round.fine_fits);
    for (Candidate& candidate : candidates) {
      const Motion fitted = fit_surfels({&fixed, 1}, source, candidate.target_from_source, kFineFit, meter);
      const std::optional<Motion> pose = held_in(domain, fitted, source);
      if (!pose) continue;
      const Overlap overlap = overlap_of(target, source, *pose, false, kRankingSurfels, meter);
      if (meter.stopped()) break;
      best.offer(
          {*pose, overlap},
          [](const Finding& a, const Finding& b) { return a.overlap.evidence() > b.overlap.evidence(); },
          [&](const Finding& other) { return is_within(other.target_from_source, *pose, source, distinct); });
    }
    if (!best.items().empty() && best.items()[0].overlap.evidence() > kDecisive * log_poses(target, source)) break;
  }
  Findings findings;
  for (const Finding& finding : best.items()) findings.items[findings.size++] = finding;
  return findings;
}

bool is_rival(const Overlap& other, const Overlap& best) {
  if (other.evidence() > kCloseShare * best.evidence()) return true;
  // How much agrees depends on where each pose puts the sensors, so a lead in that alone refutes nothing.
  // Some units intrude at a right pose too, and their count varies by its root.
  const float excess = other.intruding - best.intruding - std::sqrt(2 * best.intruding);
  const bool refuted = kIntrudingNats * excess > -kLogFalseAlarms;
  return !refuted && other.evidence() > kFarShare * best.evidence();
}

}  // namespace graff::detail::cloud
