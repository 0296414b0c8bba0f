#include <cmath>
#include <cstdio>
#include <graff/graff.hpp>
#include <vector>

namespace {

graff::Vector3 scattered(int index) {
  const auto k = static_cast<graff::Real>(index * index);
  return {5 * std::sin(k), 5 * std::sin(2 * k + 1), 5 * std::sin(3 * k + 2)};
}

}  // namespace

// Thirty pairs of lines, of which every third is wrong.
int main() {
  const graff::Pose truth{graff::rotation_from_vector({1, -2, 1}), {3, 1, -2}};
  std::vector<graff::Pair> pairs;
  for (int i = 0; i < 30; ++i) {
    const int j = i % 3 == 0 ? i + 100 : i;
    pairs.push_back({graff::Feature::line(truth * scattered(2 * i), truth * scattered(2 * i + 1)),
                     graff::Feature::line(scattered(2 * j), scattered(2 * j + 1))});
  }

  static graff::Workspace<32, graff::kDefaultQueueNodes, 2> workspace;
  graff::Options options;
  options.noise = graff::Real(0.005);
  options.limits.threads = 2;
  const graff::Result result = graff::align(pairs, options, workspace);

  const double error = graff::step_between(truth, result.target_from_source).norm();
  std::printf("graff %s: %s, %zu inliers, error %.1e\n", GRAFF_VERSION, graff::to_string(result.status),
              result.inliers.size(), error);
  return result.status == graff::Status::kOk && result.inliers.size() == 20 && error < 1e-4 ? 0 : 1;
}
