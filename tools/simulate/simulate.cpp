#include "simulate/simulate.hpp"

#include <array>

#include "simulate/layouts.hpp"

namespace graff::simulate {
namespace {

constexpr std::optional<Kind> kAny;
constexpr Kind kPoint = Kind::kPoint;
constexpr Kind kLine = Kind::kLine;
constexpr Kind kPlane = Kind::kPlane;

/// Lets a row of the table name only what sets it apart.
class Recipe {
 public:
  constexpr Recipe(const char* name, Layout layout, std::size_t count, int percent_wrong)
      : scene_{name, layout, count, static_cast<Real>(percent_wrong) / 100} {
    if (percent_wrong == 100) scene_.expected = Status::kNoConsensus;
  }

  template <class T>
  constexpr Recipe with(T Scene::*field, T value) const {
    Recipe changed = *this;
    changed.scene_.*field = value;
    return changed;
  }

  constexpr Recipe of(std::optional<Kind> target, std::optional<Kind> source) const {
    return with(&Scene::target_kind, target).with(&Scene::source_kind, source);
  }
  constexpr Recipe noise(double deviation) const { return with(&Scene::noise, static_cast<Real>(deviation)); }
  constexpr Recipe manhattan() const { return with(&Scene::manhattan, true); }
  constexpr Recipe expect(Status status) const { return with(&Scene::expected, status); }
  constexpr Recipe map(std::size_t lines) const { return with(&Scene::map_lines, lines); }

  constexpr operator Scene() const { return scene_; }

 private:
  Scene scene_;
};

constexpr std::array<Scene, 38> kScenes{
    Recipe("lines-0", Layout::kRoom, 100, 0),
    Recipe("lines-50", Layout::kRoom, 100, 50),
    Recipe("lines-80", Layout::kRoom, 100, 80),
    Recipe("lines-95", Layout::kRoom, 200, 95),
    Recipe("lines-large-80", Layout::kRoom, 1000, 80),
    Recipe("lines-manhattan-0", Layout::kRoom, 100, 0).manhattan(),
    Recipe("lines-manhattan-70", Layout::kRoom, 100, 70).manhattan(),
    Recipe("lines-mm-50", Layout::kRoom, 100, 50).with(&Scene::units_per_metre, Real(1000)),
    Recipe("lines-corridor", Layout::kCorridor, 20, 0).expect(Status::kDegenerate),
    Recipe("lines-unrelated", Layout::kRoom, 100, 100),
    Recipe("planes-0", Layout::kRoom, 13, 0).of(kPlane, kPlane),
    Recipe("planes-80", Layout::kRoom, 100, 80).of(kPlane, kPlane),
    Recipe("planes-manhattan-50", Layout::kRoom, 30, 50).of(kPlane, kPlane).manhattan(),
    Recipe("planes-corridor", Layout::kCorridor, 20, 0).of(kPlane, kPlane).expect(Status::kDegenerate),
    Recipe("planes-corner", Layout::kRoom, 3, 0).of(kPlane, kPlane).manhattan().expect(Status::kAmbiguous),
    Recipe("lines-on-planes-50", Layout::kLinesOnPlanes, 60, 50),
    Recipe("planes-on-lines-50", Layout::kRoom, 60, 50).of(kLine, kPlane),
    Recipe("object-50", Layout::kObject, 2600, 50).noise(0.05),
    Recipe("points-50", Layout::kRoom, 60, 50).of(kPoint, kPoint),
    Recipe("points-on-lines-50", Layout::kRoom, 60, 50).of(kLine, kPoint),
    Recipe("mixed-0", Layout::kRoom, 60, 0).of(kAny, kAny),
    Recipe("mixed-50", Layout::kRoom, 60, 50).of(kAny, kAny),
    Recipe("mixed-unrelated", Layout::kRoom, 60, 100).of(kAny, kAny),
    Recipe("planar-lines-50", Layout::kFloor, 60, 50),
    Recipe("planar-points-50", Layout::kFloor, 60, 50).of(kPoint, kPoint),
    Recipe("planar-mixed-50", Layout::kFloor, 60, 50).of(kAny, kAny),
    Recipe("pnl-0", Layout::kImage, 100, 0).noise(1),
    Recipe("pnl-50", Layout::kImage, 100, 50).noise(1),
    Recipe("pnl-80", Layout::kImage, 100, 80).noise(1),
    Recipe("pnl-90", Layout::kImage, 200, 90).noise(1),
    Recipe("pnl-uncentred-80", Layout::kUncentredImage, 100, 80).noise(1),
    Recipe("pnl-manhattan-60", Layout::kImage, 100, 60).noise(1).manhattan(),
    Recipe("pnl-chessboard", Layout::kChessboard, detail::kChessboardLines, 0).noise(0.3),
    Recipe("pnl-unrelated", Layout::kImage, 100, 100).noise(1),
    Recipe("localize-300", Layout::kMap, 40, 25).map(300),
    Recipe("localize-manhattan-300", Layout::kMap, 40, 25).map(300).manhattan(),
    Recipe("localize-manhattan-3000", Layout::kMap, 40, 25).map(3000).manhattan(),
    Recipe("lines-utm-50", Layout::kRoom, 100, 50).with(&Scene::utm, true),  // Last, for scenes() to leave out.
};

bool can_follow(const Scene& scene) {
  if (!(scene.outlier_share >= 0 && scene.outlier_share <= 1 && scene.noise >= 0 && scene.units_per_metre > 0)) {
    return false;
  }
  switch (scene.layout) {
    case Layout::kFloor: return scene.target_kind != kPlane && scene.source_kind != kPlane;
    case Layout::kChessboard: return scene.count == detail::kChessboardLines;
    case Layout::kMap: return scene.count <= scene.map_lines;
    default: return true;
  }
}

template <class T>
bool trim(Span<T>& span, std::size_t size) {
  if (span.size() < size) return false;
  span = span.first(size);
  return true;
}

void change_unit_and_origin(const Scene& scene, Problem& problem) {
  const Vector3 origin = scene.utm ? Vector3(448'000, 5'411'000, 120) : Vector3(0, 0, 0);
  for (Pair& pair : problem.pairs) {
    for (Vector3& point : pair.target.points) point = scene.units_per_metre * (point + origin);
    for (Vector3& point : pair.source.points) point *= scene.units_per_metre;
  }
  problem.target_from_source.translation = scene.units_per_metre * (problem.target_from_source.translation + origin);
  problem.noise *= scene.units_per_metre;
}

}  // namespace

Span<const Scene> scenes() { return {kScenes.data(), kScenes.size() - (std::is_same_v<Real, float> ? 1 : 0)}; }

std::optional<Scene> find_scene(std::string_view name) {
  for (const Scene& scene : scenes()) {
    if (name == scene.name) return scene;
  }
  return std::nullopt;
}

Sizes sizes(const Scene& scene) {
  if (scene.layout == Layout::kMap) return {scene.count, 0, 0, scene.map_lines, scene.count};
  if (scene.layout >= Layout::kImage) return {scene.count, 0, scene.count, 0, 0};
  return {scene.count, scene.count, 0, 0, 0};
}

std::optional<Problem> generate(const Scene& scene, std::uint32_t seed, const Storage& storage) {
  const Sizes needed = sizes(scene);
  Problem problem{storage, {}, scene.noise, false, {}};
  if (!(can_follow(scene) && trim(problem.claims, needed.claims) && trim(problem.pairs, needed.pairs) &&
        trim(problem.matches, needed.matches) && trim(problem.map, needed.map) && trim(problem.view, needed.view))) {
    return std::nullopt;
  }
  Random random(seed);
  switch (scene.layout) {
    case Layout::kRoom:
    case Layout::kFloor:
    case Layout::kCorridor: detail::fill_room(scene, random, problem); break;
    case Layout::kLinesOnPlanes:
    case Layout::kObject: detail::fill_model(scene, random, problem); break;
    case Layout::kImage:
    case Layout::kUncentredImage:
    case Layout::kChessboard: detail::fill_image(scene, random, problem); break;
    case Layout::kMap: detail::fill_map(scene, random, problem); break;
  }
  if (!problem.pairs.empty()) change_unit_and_origin(scene, problem);
  return problem;
}

}  // namespace graff::simulate
