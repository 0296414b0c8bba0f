#include "cloud/scan.hpp"

#include "features/thresholds.hpp"

namespace graff::detail::cloud {
namespace {

constexpr float kMostMembers = std::numeric_limits<decltype(Surfel::members)>::max();

/// Whether the origin could be the sensor: it is near, and from there few surfels hide others.
bool looks_scanned(const Scan& scan) {
  std::size_t hidden = 0;
  for (const Surfel& surfel : scan.fine.surfels) {
    hidden += scan.panorama.is_blocked(surfel.centre, surfel.centre.norm() - kHiddenVoxels * scan.fine.size_of(surfel))
                  ? 1
                  : 0;
  }
  return scan.centre.norm() < kFarthestSensor * scan.radius &&
         static_cast<float>(hidden) < kMostHidden * static_cast<float>(scan.fine.surfels.size());
}

void measure(Scan& scan) {
  Moments moments;
  for (const Surfel& surfel : scan.fine.surfels) moments.add(surfel.centre);
  scan.centre = scan.empty() ? Point::Zero() : moments.mean();
  scan.radius = scan.empty() ? 0 : std::sqrt(moments.shape().variances.sum() + square(scan.fine.voxel));
  float farthest = 0;
  for (const Surfel& surfel : scan.fine.surfels) {
    farthest = std::max(farthest, (surfel.centre - scan.centre).squaredNorm());
  }
  scan.reach = std::sqrt(farthest) + kCoarseVoxels * scan.fine.voxel;
}

/// Joins fine surfels into coarse ones. Returns false if those do not fit, and then gives the rest to the first.
/// `parents` gets each one's.
bool join(const SurfelSet& fine, SurfelSet& coarse, bool sided, Span<Index> parents, Arena arena) {
  struct Group {
    Voxel voxel;
    Point first_normal;
    Point offsets;  // From the first centre
    Point normals;  // Weighted
    float count;
  };
  constexpr Index kEmpty = ~Index{0};
  const Span<Group> groups = arena.take<Group>(coarse.capacity);
  const Span<Index> slots = arena.take<Index>(4 * coarse.capacity);
  std::fill(slots.begin(), slots.end(), kEmpty);
  coarse.surfels.clear();
  bool fits = true;
  for (Index index = 0; index < fine.surfels.size(); ++index) {
    const Surfel& surfel = fine.surfels[index];
    const Voxel voxel = Voxel::of(surfel.centre / coarse.voxel);
    const auto takes = [&](const Group& group) {
      const float cosine = group.first_normal.dot(surfel.normal);
      return group.voxel == voxel && (sided ? cosine : std::abs(cosine)) > kJoinCosine;
    };
    Index slot = voxel.bucket(slots.size());
    while (slots[slot] != kEmpty && !takes(groups[slots[slot]])) slot = slot + 1 == slots.size() ? 0 : slot + 1;
    if (slots[slot] == kEmpty) {
      fits = coarse.surfels.size() < coarse.capacity;
      parents[index] = 0;
      if (!fits) continue;
      slots[slot] = static_cast<Index>(coarse.surfels.size());
      groups[slots[slot]] = {voxel, surfel.normal, Point::Zero(), Point::Zero(), 0};
      coarse.surfels.push_back({surfel.centre, 0, surfel.normal, 1, 0, 0});
    }
    parents[index] = slots[slot];
    Group& group = groups[slots[slot]];
    Surfel& joined = coarse.surfels[slots[slot]];
    const float sharpness = square(fine.size_of(surfel) / surfel.noise);
    group.offsets += surfel.centre - joined.centre;
    group.normals += std::copysign(sharpness, group.first_normal.dot(surfel.normal)) * surfel.normal;
    joined.noise += surfel.noise;
    group.count += 1;
  }
  for (Index index = 0; index < coarse.surfels.size(); ++index) {
    Surfel& joined = coarse.surfels[index];
    joined.centre += groups[index].offsets / groups[index].count;
    joined.normal = groups[index].normals.normalized();
    joined.noise /= groups[index].count;
    joined.members = static_cast<std::uint16_t>(std::min(groups[index].count, kMostMembers));
  }
  return fits;
}

/// A plane's surfels are not independent, so n of them count as the root of n units.
void weigh(SurfelSet& fine, SurfelSet& coarse, Span<const Index> parents, Arena arena) {
  const std::size_t size = coarse.surfels.size();
  const Span<float> columns = arena.take<float>(7 * size);
  const auto column = [&](std::size_t k) { return columns.data() + k * size; };
  for (std::size_t index = 0; index < size; ++index) {
    const Surfel& surfel = coarse.surfels[index];
    for (int k = 0; k < 3; ++k) {
      column(k)[index] = surfel.centre[k];
      column(3 + k)[index] = surfel.normal[k];
    }
    column(6)[index] = surfel.members;
  }
  for (std::size_t index = 0; index < size; ++index) {
    Surfel& surfel = coarse.surfels[index];
    const std::size_t last = std::min(std::max(index + kCoplanarWindow / 2, kCoplanarWindow), size);
    const Point n = surfel.normal;
    const Point c = surfel.centre;
    int coplanar = 0;
    for (std::size_t k = last - std::min(last, kCoplanarWindow); k < last; ++k) {
      const float x = column(0)[k] - c.x();
      const float y = column(1)[k] - c.y();
      const float z = column(2)[k] - c.z();
      const float cosine = column(3)[k] * n.x() + column(4)[k] * n.y() + column(5)[k] * n.z();
      const float room = square(kCoplanarVoxels * fine.voxel) + square(kCoplanarSine) * (x * x + y * y + z * z);
      const int count = static_cast<int>(column(6)[k]);
      coplanar +=
          (square(x * n.x() + y * n.y() + z * n.z()) < room ? count : 0) * (std::abs(cosine) > kCoplanarCosine ? 1 : 0);
    }
    surfel.weight = 1 / std::sqrt(static_cast<float>(std::max(coplanar, 1)));
  }
  for (std::size_t index = 0; index < parents.size(); ++index) {
    fine.surfels[index].weight = coarse.surfels[parents[index]].weight;
  }
}

}  // namespace

void Scan::allocate(Arena& arena, std::size_t capacity) {
  fine.allocate(arena, capacity);
  coarse.allocate(arena, capacity / kFinePerCoarse);
  panorama.allocate(arena, capacity);
}

void Scan::extract(const Points& points, float voxel, Arena arena, Sticks* sticks) {
  fine.voxel = voxel;
  bool fits = voxel > 0 && find_surfels(points, voxel, fine.capacity, fine.surfels, arena, sticks);
  for (int step = 0; voxel > 0 && !fits && step < kMostGrowths; ++step) {
    fine.voxel *= kGrowth;
    fits = find_surfels(points, fine.voxel, fine.capacity, fine.surfels, arena, sticks);
  }
  if (!fits) fine.surfels.clear();
  measure(*this);
  seen = points.viewpoint() != Viewpoint::kUnknown && !empty();
  if (seen) panorama.assign(points, kPointsPerSurfel * fine.capacity);
  sided = seen = seen && (points.viewpoint() == Viewpoint::kOrigin || looks_scanned(*this));
  if (seen) panorama.erode(arena);
}

void Scan::summarise(float coarse_size, Arena arena) {
  measure(*this);
  const Span<Index> parents = arena.take<Index>(fine.surfels.size());
  coarse.voxel = coarse_size > 0 ? coarse_size : kCoarseVoxels * fine.voxel;
  for (int step = 0; !join(fine, coarse, sided, parents, arena) && step < kMostGrowths; ++step) {
    coarse.voxel *= kCoarseGrowth;
  }
  weigh(fine, coarse, parents, arena);
  fine.index();
  coarse.index();
}

}  // namespace graff::detail::cloud
