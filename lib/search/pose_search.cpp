#include "search/pose_search.hpp"

#include "search/consistency_graph.hpp"
#include "search/depth_first.hpp"
#include "search/frontier.hpp"
#include "search/half_turns.hpp"
#include "search/point_turns.hpp"

namespace graff::detail {
namespace {

constexpr int kTaskDepth = DepthFirstSearch::kRootDepth;
constexpr std::size_t kRound = Meter::kMaxRound;

/// One pass over the rotations against a fixed goal. It ends early if the incumbent, where there is one, improves; or
/// once the bound is `hopeless`.
class Pass {
 public:
  Pass(const ProofGoal& goal, Incumbent* incumbent, std::uint32_t hopeless, Arena& arena, Meter& meter)
      : goal_(goal),
        incumbent_(incumbent),
        hopeless_(hopeless),
        workers_(arena.take<DepthFirstSearch>(static_cast<std::size_t>(goal.problem.threads))),
        meter_(meter),
        sets_(arena.take<Mask>(kChildren * goal.problem.table.blocks())),
        tasks_(arena.take<Node>(kRound)),
        open_cells_(arena.take<OpenCell>(kRound)),
        frontier_(arena, goal.problem.queue_nodes, kTaskDepth),
        open_(goal.threshold) {
    for (DepthFirstSearch& worker : workers_) worker.allocate(arena, goal.problem.pairs.size());
  }

  /// Lowers a bound that is known to hold.
  std::uint32_t run(std::uint32_t bound) {
    frontier_.push_faces(bound);
    const float unsearched = std::max(branch_and_bound(frontier_, *this), 0.0F);
    if (!improved_) run_tasks();
    return std::min(bound, std::max(open_, static_cast<std::uint32_t>(unsearched)));
  }

  float threshold() const { return static_cast<float>(goal_.threshold); }

  bool branch(const Node& node, List<Node>& children) {
    if (node.cell.depth == kTaskDepth) return add_task(node);
    if (goal_.problem.parallel_count == 0 && !goal_.problem.domain.restricts()) {
      // In cells this large, any line may lie in any plane. Each of face 0 stands for its half turns too.
      for (int k = 0; k < kChildren && node.cell.face == 0; ++k) {
        const Node child{node.cell.child(k), node.bound};
        if (child.cell.depth < kTaskDepth) {
          children.push_back(child);
        } else if (!add_half_turns(child)) {
          return false;
        }
      }
      return meter_.spend(2 * work::kSplit);
    }
    const Table& table = goal_.problem.table;
    if (!meter_.spend(4 * work::kSplit + work::kDirectionBlock * kChildren * table.blocks())) return false;
    const RotationBalls<kChildren> balls = child_rotations(node.cell);
    const Counts<kChildren> counts =
        filter(table.directions.data(), goal_.candidates, balls, goal_.tolerance, sets_.data());
    for (int k = 0; k < kChildren; ++k) {
      if (counts[k] > goal_.threshold && goal_.problem.domain.touches(balls.centre(k), balls.radius.chord)) {
        children.push_back({node.cell.child(k), static_cast<float>(counts[k])});
      }
    }
    return true;
  }

  /// False if the pass should end.
  bool run_tasks() {
    const int count = static_cast<int>(tasks_.size());
    const int done = meter_.run_round(count, goal_.problem.threads, [&](int index, int thread, Meter& own) {
      open_cells_[index] = workers_[thread].search(goal_, tasks_[index].cell, own);
    });
    for (int k = done; k < count; ++k) open_ = std::max(open_, static_cast<std::uint32_t>(tasks_[k].bound));
    tasks_.clear();

    for (const OpenCell& cell : open_cells_.first(done)) open_ = std::max(open_, cell.bound);
    if (incumbent_ != nullptr) look_into(open_cells_.first(done));
    return !improved_ && open_ < hopeless_ && !meter_.stopped();
  }

  bool improved() const { return improved_; }

 private:
  void look_into(Span<const OpenCell> cells) {
    const std::uint32_t before = incumbent_->best().count;
    for (const OpenCell& cell : cells) {
      if (cell.bound > incumbent_->best().count) {
        incumbent_->try_pose({rotations_of(cell.rotations).centre(0), cell.translation}, meter_);
      }
    }
    improved_ = incumbent_->best().count > std::max(before, goal_.threshold);
  }

  /// At a root's children, up to two in five wrong pairs agree. Where that is too few, a quick test spares most roots
  /// their split; but without lanes it is no quicker.
  bool add_half_turns(const Node& node) {
    const Table& table = goal_.problem.table;
    Counts<kFaces> most;
    most.fill(~0U);
    if (kLanes > 1 && 5 * goal_.threshold > 2 * goal_.problem.pairs.size() + 3 * goal_.problem.undirected_count) {
      if (!meter_.spend(work::kSplit + work::kRotationSlabs * table.blocks())) return false;
      most = most_in_half_turns(table.directions.data(), goal_.candidates, node.cell, goal_.tolerance);
    }
    for (const Cell& cell : half_turns_of(node.cell)) {
      if (most[cell.face] > goal_.threshold && !add_task({cell, node.bound})) return false;
    }
    return true;
  }

  bool add_task(const Node& node) {
    tasks_.push_back(node);
    return tasks_.size() < kRound || run_tasks();
  }

  const ProofGoal& goal_;
  Incumbent* incumbent_;
  std::uint32_t hopeless_;
  Span<DepthFirstSearch> workers_;
  Meter& meter_;
  Masks sets_;
  List<Node> tasks_;
  Span<OpenCell> open_cells_;
  Frontier frontier_;
  std::uint32_t open_;
  bool improved_ = false;
};

/// With no outlier near in direction, the rotation cells settle the incumbent's surroundings unaided.
bool has_near_outlier(const Problem& problem, const Consensus& best, Span<const Mask> candidates, Real tolerance,
                      Arena arena) {
  const Masks set = arena.take<Mask>(problem.table.blocks());
  const RotationBall ball = ball_around(best.pose.rotation, tolerance * problem.direction_deviation);
  filter(problem.table.directions.data(), candidates, ball, static_cast<float>(tolerance), set.data());
  return count_without(set, best.inliers) > 0;
}

/// Comparing pairs takes the square of their number, and searching cells their number times a power of this ratio; or
/// far more, among points.
bool worth_comparing(const Problem& problem, std::uint32_t threshold) {
  const std::size_t size = problem.pairs.size();
  const std::size_t ratio = std::min<std::size_t>(size / (threshold + 1) + 1, 100);
  return size - problem.parallel_count - problem.point_count <= threshold &&
         (size - threshold <= 100 * ratio * ratio || problem.mostly_points());
}

/// Whether the local proof leaves the cells nothing to do, since pairs of points allow no rotation beyond it.
bool is_settled(const ProofGoal& goal, Meter& meter) {
  const std::size_t outliers = count_without(goal.candidates, goal.incumbent.inliers);
  const RotationBall possible = rotations_keeping(goal.problem, goal.incumbent, outliers, Real(goal.tolerance), meter);
  return !goal.may_gain(outliers, goal.local.least_lost(possible), goal.threshold);
}

}  // namespace

std::uint32_t search_poses(const Problem& problem, Incumbent& incumbent, const SearchGoal& goal, Arena arena,
                           Meter& meter) {
  auto upper_bound = static_cast<std::uint32_t>(problem.pairs.size());
  // The proof rests on this copy, which later poses leave alone.
  const Masks inliers = arena.take<Mask>(problem.table.blocks());
  const Masks candidates = arena.take<Mask>(problem.table.blocks());
  std::copy(problem.table.all.begin(), problem.table.all.end(), candidates.begin());

  for (bool again = true; again && std::max(incumbent.best().count, goal.floor) < upper_bound;) {
    if (!meter.spend(work::kSolve + work::kPoint * problem.pairs.size())) break;
    Consensus best = incumbent.best();
    std::copy(best.inliers.begin(), best.inliers.end(), inliers.begin());
    best.inliers = inliers;
    const std::uint32_t to_beat = std::max(best.count, goal.floor);
    if (worth_comparing(problem, to_beat)) {
      const auto tolerance = static_cast<float>(goal.tolerance);
      const std::uint32_t left = prune_to_core(problem.table, inliers, tolerance, to_beat, candidates, arena, meter);
      upper_bound = std::min(upper_bound, std::max(left, to_beat));
      if (upper_bound == to_beat) break;
    }
    LocalProof local;
    if (best.count > goal.floor && has_near_outlier(problem, best, candidates, goal.tolerance, arena)) {
      local = LocalProof(problem, best, candidates, goal.tolerance, arena, meter);
    }
    if (local.excess() > goal.most_excess) meter.limit_effort(0);
    for (const Index outlier : local.near_outliers()) incumbent.add_inlier(outlier, meter);
    if (incumbent.best().count > best.count) continue;
    const std::uint32_t threshold = std::max(best.count + local.excess(), goal.floor);
    if (threshold >= upper_bound || !meter.spend(work::kPoint * problem.pairs.size())) break;

    Arena scratch = arena;
    const ProofGoal proof{problem, best, local, goal.hosts, candidates, static_cast<float>(goal.tolerance), threshold};
    if (is_settled(proof, meter)) return threshold;
    if (!goal.by_cells) break;
    Pass pass(proof, &incumbent, ~0U, scratch, meter);
    upper_bound = pass.run(upper_bound);
    again = pass.improved();
  }
  return upper_bound;
}

std::uint32_t bound_rivals(const Problem& problem, const Consensus& best, const RivalGoal& goal, Arena arena,
                           Meter& meter) {
  const std::uint32_t threshold = best.count - 1;
  const auto tolerance = static_cast<float>(goal.tolerance);
  const Masks candidates = arena.take<Mask>(problem.table.blocks());
  std::copy(problem.table.all.begin(), problem.table.all.end(), candidates.begin());
  auto bound = static_cast<std::uint32_t>(problem.pairs.size());
  if (best.count < bound && worth_comparing(problem, threshold)) {
    bound = prune_to_core(problem.table, best.inliers, tolerance, threshold, candidates, arena, meter);
  }
  if (bound <= threshold) return threshold;
  const LocalProof local(problem, best, candidates, goal.left_out, goal.tolerance, arena, meter);
  if (!meter.spend(work::kSolve + work::kPoint * problem.pairs.size())) return bound;
  const ProofGoal proof{problem, best, local, goal.hosts, candidates, tolerance, threshold, &goal.left_out};
  if (is_settled(proof, meter)) return threshold;
  if (!goal.by_cells) return bound;
  return Pass(proof, nullptr, goal.all_or_nothing ? best.count : ~0U, arena, meter).run(bound);
}

}  // namespace graff::detail
