#include "cloud/overlap.hpp"

namespace graff::detail::cloud {
namespace {

/// Of the guest's surfels alone. Either list may be far longer than the other, so the step is given.
[[gnu::flatten]] Overlap one_way(const Scan& host, const Scan& guest, const Motion& host_from_guest, bool coarse,
                                 std::size_t step, List<Index>* inliers) {
  const SurfelSet& hosts = coarse ? host.coarse : host.fine;
  const Span<const Surfel> guests = coarse ? guest.coarse.surfels : guest.fine.surfels;
  const bool sided = host.sided && guest.sided;
  const float margin = (coarse ? kCoarseClearVoxels : kClearVoxels) * std::max(host.fine.voxel, guest.fine.voxel);
  const Point host_centre = host_from_guest.inverse() * host.centre;
  Overlap overlap;
  float all = 0;
  for (std::size_t index = 0; index < guests.size(); index += step) {
    const Surfel& surfel = guests[index];
    const float weight = surfel.weight * static_cast<float>(step * surfel.members);
    all += weight;
    if ((surfel.centre - host_centre).squaredNorm() > square(host.reach)) continue;
    const Point point = host_from_guest * surfel.centre;
    const Point normal = host_from_guest.rotation * surfel.normal;
    if (const Surfel* match = hosts.match(point, normal, sided)) {
      const float cosine = normal.dot(match->normal);
      const float residual = (match->normal + std::copysign(1.0F, cosine) * normal).dot(point - match->centre) / 2;
      if (const float closeness = agreement(residual / hosts.voxel, std::abs(cosine)); closeness > 0) {
        overlap.agreeing += closeness * weight;
        overlap.telling += closeness * weight * std::sqrt(surfel.weight);
        overlap.variance += square(residual);
        ++overlap.count;
        if (inliers != nullptr) inliers->push_back(static_cast<Index>(index));
        continue;
      }
    }
    overlap.intruding += host.is_clear(point, margin) ? weight : 0;
  }
  overlap.share = all > 0 ? overlap.agreeing / all : 0;
  overlap.variance /= static_cast<float>(std::max(overlap.count, std::uint32_t{1}));
  return overlap;
}

}  // namespace

float log_poses(const Scan& target, const Scan& source) {
  const float tolerance = kAgreeingVoxels * target.fine.voxel;
  return 3 * std::log(2 * (target.radius + source.radius) / tolerance) +
         3 * std::log(std::max(source.radius / tolerance, 1.0F));
}

Overlap overlap_of(const Scan& target, const Scan& source, const Motion& target_from_source, bool coarse,
                   std::size_t most_surfels, Meter& meter, List<Index>* inliers) {
  const std::size_t sources = (coarse ? source.coarse : source.fine).surfels.size();
  const std::size_t targets = (coarse ? target.coarse : target.fine).surfels.size();
  const std::size_t step = step_for(sources, most_surfels);
  if (!meter.spend(work::kMahalanobis * (sources + targets) / step)) return {};
  Overlap overlap = one_way(target, source, target_from_source, coarse, step, inliers);
  const Overlap back = one_way(source, target, target_from_source.inverse(), coarse, step, nullptr);
  // A map is denser than a scan, and confirms no more of it for that.
  const float density =
      back.agreeing > overlap.agreeing * kDensestTarget ? overlap.agreeing * kDensestTarget / back.agreeing : 1;
  overlap.agreeing += density * back.agreeing;
  overlap.telling += density * back.telling;
  overlap.intruding += density * back.intruding;
  const float tested = kTestedShares[(target.seen ? 1 : 0) + (source.seen ? 1 : 0)];
  overlap.trust = std::clamp(2 * overlap.share, tested, 1.0F);
  return overlap;
}

}  // namespace graff::detail::cloud
