#include "search/frontier.hpp"

#include <vector>

#include "support/cells.hpp"

namespace graff::test {
namespace {

/// Maximises a bumpy function, of slope at most 1 + 3 sqrt(3), over the centres of the cells of one depth.
struct BumpSearch {
  static constexpr int kDepth = 4;
  Matrix<double, 4> peak;
  int branches_left = 1'000'000;
  float best = -100;

  float score(const Cell& cell) const {
    const Matrix<double, 4> x = centre_of(cell);
    return static_cast<float>(std::sin(3 * x.sum()) - (x - peak).norm());
  }
  float threshold() const { return best; }

  bool branch(const detail::Node& node, detail::List<detail::Node>& children) {
    if (branches_left-- == 0) return false;
    for (int k = 0; k < detail::kChildren; ++k) {
      const Cell child = node.cell.child(k);
      if (child.depth == kDepth) {
        best = std::max(best, score(child));
      } else {
        children.push_back({child, score(child) + 11 * child.half_side()});
      }
    }
    return true;
  }

  float brute_force() const {
    float highest = -100;
    for (int code = 0; code < detail::kFaces << 3 * kDepth; ++code) {
      Cell cell = Cell::whole_face(code % detail::kFaces);
      for (int rest = code / detail::kFaces; cell.depth < kDepth; rest /= 8) cell = cell.child(rest % 8);
      highest = std::max(highest, score(cell));
    }
    return highest;
  }
};

TEST_CASE("Branch and bound finds the maximum with any queue and bounds it when cut short") {
  Random random(1);
  for (std::uint32_t trial = 0; trial < trials(4); ++trial) {
    const BumpSearch fresh{point_in(random_cell(random, 0), random)};
    const float maximum = fresh.brute_force();
    for (const std::size_t queue_nodes : {0, 1, 5, 64, 4096}) {
      for (const int branches : {0, 1, 7, 60, fresh.branches_left}) {
        CAPTURE(trial, queue_nodes, branches);
        // No larger than it must be, so that a sanitizer sees the stack overflow.
        std::vector<std::byte> memory(sizeof(detail::Node) *
                                      (queue_nodes + 4 + std::size_t{7} * (BumpSearch::kDepth - 1)));
        detail::Arena arena(memory);
        detail::Frontier frontier(arena, queue_nodes, BumpSearch::kDepth - 1);
        for (int face = 0; face < detail::kFaces; ++face) frontier.push({Cell::whole_face(face), 2});
        BumpSearch search = fresh;
        search.branches_left = branches;
        const float open = branch_and_bound(frontier, search);
        CHECK(std::max(open, search.best) >= maximum);
        if (branches == fresh.branches_left) CHECK(std::max(open, search.best) == maximum);
      }
    }
  }
}

}  // namespace
}  // namespace graff::test
