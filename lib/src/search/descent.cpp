#include "search/descent.hpp"

#include "cost/residual.hpp"
#include "geometry/linear.hpp"

namespace graff::detail {
namespace {

Index pair_at(const DirectionBlock* table, Index slot) {
  return static_cast<Index>(table[slot / kBlock].rows[DirectionBlock::kIndex][slot % kBlock]);
}

/// The unvisited child with the most survivors, if they are more than `threshold`; else -1.
int next_child(const Counts<kChildren>& counts, std::uint32_t threshold) {
  std::uint32_t best = 0;
  for (std::uint32_t k = 0; k < kChildren; ++k) best = std::max(best, counts[k] * kChildren + k);
  return best / kChildren > threshold ? static_cast<int>(best % kChildren) : -1;
}

/// The kernel allows a line in a plane the plane's worst tilt. This allows the tilt along the line.
bool may_lie_in_plane(const FlatPair& pair, const Matrix3& rotation, Real chord, Real tolerance) {
  if (pair.target.dim != 2 || pair.source.dim != 1) return true;
  const Vector3 local = pair.target.axes.transpose() * (rotation * pair.source.axis());
  Real variance = pair.source.tilt_variance[0];
  for (int k = 0; k < 2; ++k) variance += pair.target.tilt_variance[k] * square(std::abs(local[k]) + chord);
  return !(std::abs(local.z()) > chord + Real(kRounding) + tolerance * std::sqrt(variance));
}

std::uint32_t bound_of(const Claim& claim, std::uint32_t count, std::size_t outsiders, std::uint32_t least_lost) {
  return std::min(count, claim.incumbent.count - least_lost + static_cast<std::uint32_t>(outsiders));
}

}  // namespace

void Descent::allocate(Arena& arena, std::size_t pairs) {
  const std::size_t blocks = blocks_for(pairs);
  packed_ = arena.take<DirectionBlock>(blocks);
  std::fill(packed_.begin(), packed_.end(), DirectionBlock{});
  gathered_ = Table(arena, pairs);
  gathered_outsiders_ = arena.take<Mask>(blocks);
  scratch_ = arena.take<Mask>(blocks);
  rotation_sets_ = arena.take<Mask>(blocks * kMaxDepth * kChildren);
  translation_sets_ = arena.take<Mask>(blocks * kMaxDepth * kChildren);
  rotation_levels_ = arena.take<Level>(kMaxDepth);
  translation_levels_ = arena.take<Level>(kMaxDepth);
}

Doubt Descent::search(const Claim& claim, const Cell& root, Meter& meter) {
  doubt_ = {};
  threshold_ = claim.threshold;
  const Table& table = claim.problem.table;
  const Survivors everyone{table.directions.data(), table.all, static_cast<std::uint32_t>(claim.problem.pairs.size())};
  if (!split_rotations(claim, 0, root, everyone, meter)) return doubt_;

  for (int top = 0; top >= 0 && !meter.stopped();) {
    Level& level = rotation_levels_[top];
    const int child = next_child(level.counts, threshold_);
    if (child < 0) {
      --top;
      continue;
    }
    const Mask* masks = &rotation_sets_[table.blocks() * top * kChildren + std::size_t{level.blocks} * child];
    const Survivors survivors{level.table, {masks, level.blocks}, std::exchange(level.counts[child], 0)};
    const Cell cell = level.cell.child(child);
    if (visit(claim, cell, survivors, level.own_count, meter)) split_rotations(claim, ++top, cell, survivors, meter);
  }
  return doubt_;
}

bool Descent::split_rotations(const Claim& claim, int level, const Cell& cell, Survivors survivors, Meter& meter) {
  std::uint32_t packed_end = level > 0 ? rotation_levels_[level - 1].packed_end : 0;
  const std::size_t blocks = blocks_for(survivors.count);
  // Packing costs about one split, so it pays only where more will follow. Without lanes it gains nothing.
  const bool pack = 3 * blocks <= 2 * survivors.masks.size() && 2 * survivors.count > 3 * threshold_ &&
                    packed_end + blocks <= packed_.size() && port::kWidestLanes > 1;
  if (!meter.spend(work::kSplit + work::kDirectionBlock * kChildren * (survivors.masks.size() + (pack ? blocks : 0)))) {
    return false;
  }
  if (pack) {
    append_members(survivors.table, survivors.masks, &packed_[packed_end], 0);
    fill_first(scratch_.first(blocks), survivors.count);
    survivors = {&packed_[packed_end], scratch_.first(blocks), survivors.count};
    packed_end += static_cast<std::uint32_t>(blocks);
  }
  Mask* sets = &rotation_sets_[claim.problem.table.blocks() * level * kChildren];
  rotation_levels_[level] = {cell,
                             filter(survivors.table, survivors.masks, child_rotations(cell), claim.tolerance, sets),
                             survivors.count,
                             static_cast<std::uint32_t>(survivors.masks.size()),
                             packed_end,
                             survivors.table};
  return true;
}

/// Whether the cell has to be split.
bool Descent::visit(const Claim& claim, const Cell& cell, const Survivors& survivors, std::uint32_t parent_count,
                    Meter& meter) {
  const Problem& problem = claim.problem;
  const RotationBall ball = rotations_of(cell);
  const Matrix3 centre = ball.centre(0);
  const Real chord = ball.radius.chord;
  if (!meter.spend(work::kSplit / 2)) return false;
  if (problem.domain.restricts() && !problem.domain.touches(centre, chord)) return false;

  const std::uint32_t least_lost = claim.neighbourhood.least_lost(centre, chord);
  if (least_lost > 0) {
    if (!meter.spend(survivors.count)) return false;
    std::size_t outsiders = 0;
    for_each_member(survivors.masks, [&](Index slot) {
      outsiders += contains(claim.incumbent.inliers, pair_at(survivors.table, slot)) ? 0 : 1;
    });
    if (bound_of(claim, survivors.count, outsiders, least_lost) <= threshold_) return false;
  }

  // Translations cost far more than directions, so they wait until splitting has stopped dropping pairs, or never can.
  const bool smallest = cell.depth == kMaxDepth || chord <= problem.position_deviation;
  const Real angle = Real(claim.tolerance) * problem.direction_deviation;
  const bool stalled = chord <= Real(0.25) && 10 * survivors.count >= 9 * parent_count;
  if (!smallest && !stalled && chord > angle / 2) {
    if (chord > 3 * angle || !meter.spend(work::kSplit + work::kDirectionBlock * survivors.masks.size())) return true;
    const RotationBall point{ball.entries, {}};
    if (filter(survivors.table, survivors.masks, point, claim.tolerance, scratch_.data()) <= threshold_) return true;
  }
  if (!gather(claim, survivors, ball, meter)) return false;
  const Doubt doubt = search_translations(claim, ball, least_lost, meter);
  if (doubt.bound == 0) return false;
  if (!smallest) return true;
  // The search of this cell ended at its first doubt, so only the count of its survivors is proven.
  doubt_ = {gathered_count_, doubt.centre};
  threshold_ = gathered_count_;
  return false;
}

bool Descent::gather(const Claim& claim, const Survivors& survivors, const RotationBall& ball, Meter& meter) {
  const Table& table = claim.problem.table;
  if (!meter.spend(work::kMisfit * (survivors.count + table.blocks()))) return false;
  const Matrix3 centre = ball.centre(0);
  fill_first(scratch_, 0);
  fill_first(gathered_outsiders_, 0);
  gathered_count_ = 0;
  for_each_member(survivors.masks, [&](Index slot) {
    const Index index = pair_at(survivors.table, slot);
    if (!may_lie_in_plane(claim.problem.pairs[index], centre, ball.radius.chord, claim.tolerance)) return;
    if (!contains(claim.incumbent.inliers, index)) insert(gathered_outsiders_, gathered_count_);
    insert(scratch_, index);
    ++gathered_count_;
  });
  append_members(table.directions.data(), scratch_, gathered_.directions.data(), 0);
  append_members(table.positions.data(), scratch_, gathered_.positions.data(), 0);
  fill_first(gathered_.all, gathered_count_);
  return true;
}

/// Stops at the first doubt: a cell so small that the rotation's ball is what keeps it alive.
Doubt Descent::search_translations(const Claim& claim, const RotationBall& ball, std::uint32_t least_lost,
                                   Meter& meter) {
  const std::size_t blocks = blocks_for(gathered_count_);
  const Span<const Mask> outsiders = gathered_outsiders_.first(blocks);
  if (bound_of(claim, gathered_count_, count(outsiders), least_lost) <= threshold_) return {};
  const Matrix3 rotation = ball.centre(0);

  const auto split = [&](int level, const Cell& cell, Span<const Mask> parent) {
    if (!meter.spend(work::kSplit + work::kPositionBlock * kChildren * blocks)) return false;
    std::array<TranslationBall, kChildren> balls;
    for (int k = 0; k < kChildren; ++k) balls[k] = translations_of(cell.child(k));
    Mask* sets = &translation_sets_[blocks * level * kChildren];
    translation_levels_[level].cell = cell;
    translation_levels_[level].counts = filter(gathered_, parent, ball, balls, claim.tolerance, sets);
    return true;
  };
  for (int face = 0; face < kFaces; ++face) {
    if (!split(0, Cell::whole_face(face), gathered_.all.first(blocks))) return {};
    for (int top = 0; top >= 0;) {
      Level& level = translation_levels_[top];
      const int child = next_child(level.counts, threshold_);
      if (child < 0) {
        --top;
        continue;
      }
      const std::uint32_t survivors = std::exchange(level.counts[child], 0);
      const Span<const Mask> set(&translation_sets_[blocks * (top * kChildren + child)], blocks);
      const std::uint32_t bound = bound_of(claim, survivors, survivors - count_without(set, outsiders), least_lost);
      const Cell cell = level.cell.child(child);
      const TranslationBall translations = translations_of(cell);
      if (bound <= threshold_ || !claim.problem.domain.touches(rotation, ball.radius.chord, translations)) continue;
      if (cell.depth == kMaxDepth ||
          translations.radius <= 0.7F * ball.radius.chord * std::max(translations.weight, 0.2F)) {
        return {bound, {rotation, translations.middle()}};
      }
      if (!split(++top, cell, set)) return {};
    }
  }
  return {};
}

}  // namespace graff::detail
