#include "cloud/surfel_icp.hpp"

#include "cloud/overlap.hpp"
#include "optimize/step.hpp"

namespace graff::detail::cloud {
namespace {

/// Weighted products of a Jacobian's row and its residual, padded for vector instructions.
struct Products {
  std::array<std::array<float, 8>, 7> sums{};

  void add(const Point& arm, const Point& normal, float residual, float weight) {
    const Point moment = arm.cross(normal);
    const std::array<float, 8> row = {normal.x(), normal.y(), normal.z(), moment.x(),
                                      moment.y(), moment.z(), residual,   0};
    for (std::size_t i = 0; i < sums.size(); ++i) {
      const float factor = weight * row[i];
#pragma GCC unroll 1
      for (std::size_t j = 0; j < row.size(); ++j) sums[i][j] += factor * row[j];
    }
  }

  NormalEquations equations(const Matrix<float, 3, 3>& rotation) const {
    NormalEquations own;
    for (int i = 0; i < 6; ++i) {
      for (int j = 0; j < 6; ++j) own.information(i, j) = sums[i][j];
      own.gradient[i] = sums[i][6];
    }
    const Matrix3 turn = rotation.cast<Real>();
    Matrix6 half;
    for (int i = 0; i < 6; i += 3) {
      for (int j = 0; j < 6; j += 3) {
        half.block<3, 3>(i, j) = turn * own.information.block<3, 3>(i, j) * turn.transpose();
      }
      own.gradient.segment<3>(i) = turn * own.gradient.segment<3>(i).eval();
    }
    return {half, own.gradient, sums[6][6]};
  }
};

[[gnu::flatten]] void add_target(const Target& target, const Scan& source, const Motion& world_from_source,
                                 const Schedule& schedule, float slack, NormalEquations& equations,
                                 List<Match>* matches) {
  const SurfelSet& hosts = schedule.coarse ? target.scan->coarse : target.scan->fine;
  const Span<const Surfel> guests = schedule.coarse ? source.coarse.surfels : source.fine.surfels;
  const Motion pose = target.world_from_scan.inverse() * world_from_source;
  const Point pivot = pose * source.centre;
  const bool sided = source.sided && target.scan->sided;
  Products products;
  const std::size_t step = step_for(guests.size(), schedule.most_surfels);
  for (std::size_t index = 0; index < guests.size(); index += step) {
    const Surfel& guest = guests[index];
    const Point point = pose * guest.centre;
    const Point turned = pose.rotation * guest.normal;
    const Surfel* host = hosts.match(point, turned, sided);
    if (host == nullptr) continue;
    const Point own = facing_as(*host, turned);
    const Point normal = (own + host->normal) / 2;
    const float residual = normal.dot(point - host->centre);
    const float weight = weight_of(residual, *host, guest, slack * hosts.voxel);
    products.add(point - pivot, normal, residual, weight);
    if (matches == nullptr) continue;
    const Matrix<float, 3, 3>& turn = target.world_from_scan.rotation;
    matches->push_back({turn * (point - pivot), turn * normal, residual, weight,
                        agreement(residual / hosts.voxel, own.dot(host->normal)) /
                            static_cast<float>(1U << std::min(guest.level, host->level)),
                        kLeastTilt + (guest.noise + host->noise) / hosts.size_of(*host) + (own - normal).norm()});
  }
  const NormalEquations added = products.equations(target.world_from_scan.rotation);
  equations.information += added.information;
  equations.gradient += added.gradient;
  equations.cost += added.cost;
}

}  // namespace

Motion stepped(const Motion& world_from_source, const Vector6& step, const Scan& source) {
  const Matrix<float, 3, 3> rotation =
      nearest_rotation(rotation_from_vector(step.tail<3>()) * world_from_source.rotation.cast<Real>(), 1).cast<float>();
  return {rotation, world_from_source * source.centre + step.head<3>().cast<float>() - rotation * source.centre};
}

Motion fit_surfels(Span<const Target> targets, const Scan& source, Motion world_from_source, const Schedule& schedule,
                   Meter& meter, List<Match>* matches) {
  const SurfelSet& guests = schedule.coarse ? source.coarse : source.fine;
  const Work price =
      work::kSolve + work::kMahalanobis * targets.size() * std::min(guests.surfels.size(), schedule.most_surfels);
  float slack = schedule.first_slack;
  bool settled = false;
  for (int pass = 1; pass <= schedule.most_passes && meter.spend(price); ++pass) {
    const bool last = pass == schedule.most_passes || settled;
    NormalEquations equations;
    for (const Target& target : targets) {
      add_target(target, source, world_from_source, schedule, slack, equations, last ? matches : nullptr);
    }
    hold_free_motions(equations.information, source);
    const std::optional<LmStep> found = damped_step(equations, 0);
    if (!found || !is_finite(found->step.sum())) break;
    world_from_source = stepped(world_from_source, found->step, source);

    const auto moved =
        static_cast<float>(found->step.head<3>().norm() + source.radius * found->step.tail<3>().norm()) / guests.voxel;
    settled = slack <= schedule.last_slack && moved < kSettled + slack / 4;
    if (last || (settled && matches == nullptr)) break;
    slack = std::max({std::min(slack, moved), slack / 2, schedule.last_slack});
  }
  return world_from_source;
}

}  // namespace graff::detail::cloud
