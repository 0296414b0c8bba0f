#include "hypothesis/screw_vote.hpp"

#include "cost/residual.hpp"
#include "hypothesis/thresholds.hpp"
#include "search/kernel.hpp"

namespace graff::detail {
namespace {

using Votes = WidestLanes::Vector;

/// A turn about x.
template <class T>
struct Twist {
  T cosine;
  T sine;

  Twist normalized() const {
    using L = port::Lanes<port::kLanesOf<T>>;
    const T inverse = 1 / L::sqrt(square(cosine) + square(sine) + kRounding);
    return {cosine * inverse, sine * inverse};
  }
  /// Further by a small angle.
  Twist plus(const T& angle) const { return Twist{cosine - angle * sine, sine + angle * cosine}.normalized(); }
  Triple<T> operator*(const Triple<T>& v) const { return {v.x, cosine * v.y - sine * v.z, sine * v.y + cosine * v.z}; }
};

/// The cosine and the sine of the turn about x from `from` to `to`, times their distances from that axis.
Twist<Votes> twist_between(const Triple<Votes>& from, const Triple<Votes>& to) {
  return {to.y * from.y + to.z * from.z, to.z * from.y - to.y * from.z};
}

/// Normal equations in a turn and a slide.
template <class T>
struct ScrewEquations {
  T turn_turn;
  T turn_slide;
  T slide_slide;
  T turn_pull;
  T slide_pull;

  std::pair<T, T> solve() const {
    const T inverse = 1 / (turn_turn * slide_slide - square(turn_slide));
    return {(slide_slide * turn_pull - turn_slide * slide_pull) * inverse,
            (turn_turn * slide_pull - turn_slide * turn_pull) * inverse};
  }
};

/// With x along the line.
Matrix3 axes_of(const Flat& line, bool reversed) { return frame_around(line.axis() * Real(reversed ? -1 : 1)); }

}  // namespace

/// A run of pairs, each side in the frame of the leader's line: its centre is the origin, and it runs along x.
struct ScrewVote::Follower {
  Triple<Votes> target_centre;
  Triple<Votes> target_axis;
  Triple<Votes> source_centre;
  Triple<Votes> source_axis;
  Votes direction_variance;  // This and the next include the leader's errors.
  Votes position_variance;
  Votes tilt_variance;
  Votes target_extent;
  Votes source_extent;
  Votes share;

  /// The segments overlap while their centres are less far apart.
  Votes reach() const { return target_extent + source_extent; }
  /// Of the distance from the target's line, so far along it.
  Votes variance_at(const Votes& along) const { return position_variance + tilt_variance * square(along); }
};

/// A run of votes, beside a screw.
struct ScrewVote::Agreement {
  Reader<kLanes, VoteBlock> row;
  unsigned lanes;  // Of those that agree with it
  Votes turn;      // From the screw to the vote
  Votes slide;
  Votes overlap;  // At the screw
};

void ScrewVote::allocate(Arena& arena, const Scene& scene, const Weights& shares) {
  scene_ = &scene;
  shares_ = &shares;
  extents_ = arena.take<ExtentBlock>(scene.blocks());
  votes_ = arena.take<VoteBlock>(2 * scene.blocks());  // A pair may fit either way round.
  standing_ = arena.take<Mask>(votes_.size());
}

/// Unused lanes are computed on too, so they must hold numbers.
void ScrewVote::fill_rows() {
  std::fill(extents_.begin(), extents_.end(), ExtentBlock{});
  std::fill(votes_.begin(), votes_.end(), VoteBlock{});
  for (std::size_t k = 0; k < scene_->pairs.size(); ++k) {
    auto& rows = extents_[k / kBlock].rows;
    rows[ExtentBlock::kTarget][k % kBlock] = static_cast<float>(scene_->pairs[k].target.extent);
    rows[ExtentBlock::kSource][k % kBlock] = static_cast<float>(scene_->pairs[k].source.extent);
  }
}

[[gnu::flatten]] void ScrewVote::collect(Index leader, Span<const Mask> followers, const Rules& rules) {
  if (leader_ == nullptr) fill_rows();
  leader_ = &scene_->pairs[leader];
  leader_share_ = Real(shares_->of(leader));
  rules_ = rules;
  gate_ = static_cast<float>(square(rules.scale * kTolerance));
  const auto& [target, source] = *leader_;
  const RotationBall to_target = ball_around(Matrix3(axes_of(target, false).transpose()), 0);
  const RotationBall to_source = ball_around(Matrix3(axes_of(source, rules.reversed).transpose()), 0);
  const Triple<float> target_origin = to_floats(target.centre);
  const Triple<float> source_origin = to_floats(source.centre);
  // To allow for a leader that is less exact than most would only give poses too rough to be of use.
  const auto own_tilt = static_cast<float>(std::min(direction_variance(*leader_), square(scene_->direction_deviation)));
  const auto own_shift = static_cast<float>(target.centre_variance + source.centre_variance);

  size_ = 0;
  for (std::size_t block = 0; block < followers.size(); ++block) {
    const unsigned own = block == leader / kBlock ? 1U << (leader % kBlock) : 0;
    for_each_run<kLanes>(followers[block] & ~own, [&](int lane, unsigned members) {
      const Reader<kLanes, DirectionBlock> direction{scene_->table.directions[block], lane};
      const Reader<kLanes, PositionBlock> position{scene_->table.positions[block], lane};
      const Reader<kLanes, ExtentBlock> extent{extents_[block], lane};
      const Triple<Votes> arm = position.triple(PositionBlock::kSourceCentre) - source_origin;
      const Votes rounding = kLeastVoteVariance * (1 + arm.dot(arm));
      const Follower follower{turned(to_target, position.triple(PositionBlock::kTargetCentre) - target_origin),
                              turned(to_target, direction.triple(DirectionBlock::kTargetAxis)),
                              turned(to_source, arm),
                              turned(to_source, direction.triple(DirectionBlock::kSourceAxis)),
                              square(direction(DirectionBlock::kDeviation)) + (own_tilt + kLeastVoteVariance),
                              position(PositionBlock::kBase) + own_shift + arm.dot(arm) * own_tilt + rounding,
                              position(PositionBlock::kSpread),
                              extent(ExtentBlock::kTarget),
                              extent(ExtentBlock::kSource),
                              shares_->of(block, lane)};
      const unsigned hopeful = members >> lane & (rules.overlapping ? may_overlap(follower) : ~0U);
      for (const float sign : {1.0F, -1.0F}) {  // No screw changes a line's angle to the leader.
        const Votes slant = follower.target_axis.x - follower.source_axis.x * sign;
        const unsigned alike = hopeful & WidestLanes::greater(gate_ * follower.direction_variance, square(slant));
        if (alike != 0) add_votes(follower, sign, alike);
      }
    });
  }
  fill_first(standing_, size_);
}

/// The lanes whose centres come within reach of each other at some screw that keeps the leader's so.
unsigned ScrewVote::may_overlap(const Follower& follower) const {
  using L = WidestLanes;
  const auto radius_of = [](const Triple<Votes>& v) { return L::sqrt(square(v.y) + square(v.z)); };
  const Votes along = L::abs(follower.target_centre.x - follower.source_centre.x) -
                      static_cast<float>(leader_->target.extent + leader_->source.extent);
  const Votes across = radius_of(follower.target_centre) - radius_of(follower.source_centre);
  return L::greater(square(follower.reach()) + gate_ * follower.variance_at(follower.reach()),
                    square(larger(along, Votes{})) + square(across));
}

/// Finds the screw that fits each follower best, with its source's axis times `sign`. The fit also draws the centres
/// together, though only as hard as overlapping segments would: for parallel lines nothing else gives the slide.
void ScrewVote::add_votes(const Follower& follower, float sign, unsigned members) {
  using L = WidestLanes;
  const Triple<Votes>& axis = follower.target_axis;
  const Triple<Votes>& centre = follower.target_centre;
  const Triple<Votes> source_axis = follower.source_axis * sign;
  const Votes by_direction = 1 / follower.direction_variance;
  const Votes across_variance = follower.variance_at(follower.target_extent);
  const Votes along_variance = square(follower.reach()) * static_cast<float>(1 / square(rules_.scale));
  const Votes lever = square(axis.y) + square(axis.z);

  // First the mean of the turns that the axes and the centres ask for.
  const Twist<Votes> of_axes = twist_between(source_axis, axis);
  const Twist<Votes> of_centres = twist_between(follower.source_centre, centre);
  const Votes share = follower.direction_variance / (across_variance + lever * along_variance);
  const Twist<Votes> first = Twist<Votes>{(of_axes.cosine + of_centres.cosine * share) * by_direction,
                                          (of_axes.sine + of_centres.sine * share) * by_direction}
                                 .normalized();

  // Then a step of Gauss-Newton, from the slide that puts the centres side by side. Along the follower's line the
  // way between them counts `pull` times as much as across it.
  const Triple<Votes> arm = first * follower.source_centre;
  const Votes pull = across_variance / (along_variance + across_variance);
  const Votes along = (1 - pull) * (axis.y * (arm.y - centre.y) + axis.z * (arm.z - centre.z));
  const Votes swing = twist_between(arm, axis).sine;  // How a turn moves the centre along the line
  const Votes swing_across = square(arm.y * axis.y + arm.z * axis.z) + square(axis.x) * (square(arm.y) + square(arm.z));
  const Votes spin = lever * by_direction * across_variance;
  const auto [turn, step] =
      ScrewEquations<Votes>{swing_across + pull * square(swing) + spin + across_variance, (pull - 1) * axis.x * swing,
                            lever + pull * square(axis.x),
                            along * swing + twist_between(arm, centre).sine +
                                twist_between(first * source_axis, axis).sine * by_direction * across_variance,
                            along * axis.x}
          .solve();
  const Twist<Votes> twist = first.plus(turn);

  Triple<Votes> offset = twist * follower.source_centre - centre;
  const Votes slide = step - offset.x;
  offset.x = step;
  const Triple<Votes> slant = twist * source_axis - axis;
  const Triple<Votes> across = axis.cross(offset);
  const Votes apart = axis.dot(offset);
  const Votes by_position = 1 / follower.variance_at(apart);
  members &= L::greater(L::all(gate_), slant.dot(slant) * by_direction + across.dot(across) * by_position);
  if (rules_.overlapping) {  // Where little holds the slide, the follower's own length lets it go further.
    const Votes beyond = L::abs(slide) - static_cast<float>(leader_->target.extent + leader_->source.extent);
    members &= L::greater(follower.reach(), larger(L::abs(apart), beyond)) &
               L::greater(L::all(gate_), beyond * L::abs(beyond) * lever * by_position);
  }
  if (members == 0) return;

  const Votes weight = smaller(by_position, 1 / across_variance);
  const Votes per_extent = 1 / larger(follower.target_extent, L::all(kRounding));
  const std::array<Votes, VoteBlock::kRows> rows{twist.cosine,
                                                 twist.sine,
                                                 slide,
                                                 swing_across * weight + lever * by_direction,
                                                 -axis.x * swing * weight,
                                                 lever * weight,
                                                 (apart - axis.x * slide) * per_extent,
                                                 axis.x * per_extent,
                                                 follower.source_extent * per_extent,
                                                 follower.share};
  size_ = append_lanes(rows, members, votes_.data(), size_);
}

/// Calls function(block, agreement) for each run of votes.
template <class Function>
void ScrewVote::for_each_agreement(const Screw& screw, Function function) const {
  using L = WidestLanes;
  for (std::size_t first = 0; first < size_; first += kLanes) {
    const Reader<kLanes, VoteBlock> row{votes_[first / kBlock], static_cast<int>(first % kBlock)};
    const Votes cosine = row(VoteBlock::kCosine) * screw.cosine + row(VoteBlock::kSine) * screw.sine;
    const Votes turn = row(VoteBlock::kSine) * screw.cosine - row(VoteBlock::kCosine) * screw.sine;
    const Votes slide = row(VoteBlock::kSlide) - screw.slide;
    const Votes squared_distance =
        turn * (row(VoteBlock::kTurnInformation) * turn + 2 * row(VoteBlock::kSharedInformation) * slide) +
        row(VoteBlock::kSlideInformation) * square(slide);
    const unsigned lanes = L::greater(L::all(gate_), squared_distance) & L::greater(cosine, Votes{}) &
                           static_cast<unsigned>(standing_[first / kBlock] >> row.lane);
    const Votes along = row(VoteBlock::kAlong) + row(VoteBlock::kSlope) * screw.slide;
    const Votes half = row(VoteBlock::kSourceExtent);
    const auto overlap = shared_part<Votes>(along - half, along + half, L::all(1));
    function(first / kBlock, Agreement{row, lanes, turn, slide, L::where(lanes, overlap)});
  }
}

/// The pairs that agree with a screw, and its score as a sample's pose would have it.
std::pair<std::uint32_t, Real> ScrewVote::tally(const Screw& screw) const {
  std::uint32_t count = 1;
  Votes score{};
  for_each_agreement(screw, [&](std::size_t, const Agreement& agreement) {
    count += port::count_bits(agreement.lanes);
    const Votes share = agreement.row(VoteBlock::kShare);
    score += rules_.overlapping ? agreement.overlap * share : WidestLanes::where(agreement.lanes, share);
  });
  const Real half = leader_->source.extent;
  const Real own = shared_part<Real>(Real(screw.slide) - half, Real(screw.slide) + half, leader_->target.extent);
  return {count, (rules_.overlapping ? own : 1) * leader_share_ + Real(total<float>(score))};
}

/// The weighted mean of the votes for a screw.
ScrewVote::Screw ScrewVote::centred(const Screw& screw) const {
  ScrewEquations<Votes> sums{};
  for_each_agreement(screw, [&](std::size_t, const Agreement& agreement) {
    const Votes weight = WidestLanes::where(agreement.lanes, agreement.overlap + kLeastVoteWeight);
    const Votes turn_turn = agreement.row(VoteBlock::kTurnInformation) * weight;
    const Votes turn_slide = agreement.row(VoteBlock::kSharedInformation) * weight;
    const Votes slide_slide = agreement.row(VoteBlock::kSlideInformation) * weight;
    sums.turn_turn += turn_turn;
    sums.turn_slide += turn_slide;
    sums.slide_slide += slide_slide;
    sums.turn_pull += turn_turn * agreement.turn + turn_slide * agreement.slide;
    sums.slide_pull += turn_slide * agreement.turn + slide_slide * agreement.slide;
  });
  // Damped, so that what the votes leave free stays where it is.
  const auto turn_turn = total<float>(sums.turn_turn);
  const auto slide_slide = total<float>(sums.slide_slide);
  const float damping = kVoteDamping * (turn_turn + slide_slide) + gate_;
  const auto [turn, slide] =
      ScrewEquations<float>{turn_turn + damping, total<float>(sums.turn_slide), slide_slide + damping,
                            total<float>(sums.turn_pull), total<float>(sums.slide_pull)}
          .solve();
  const Twist<float> twist = Twist<float>{screw.cosine, screw.sine}.plus(turn);
  return {twist.cosine, twist.sine, screw.slide + slide};
}

Pose ScrewVote::pose_of(const Screw& screw) const {
  const Vector2 twist = Vector2(screw.cosine, screw.sine).normalized();
  Matrix3 turn = Matrix3::Identity();
  turn.bottomRightCorner<2, 2>() << twist.x(), -twist.y(), twist.y(), twist.x();
  const auto& [target, source] = *leader_;
  const Matrix3 rotation = axes_of(target, false) * turn * axes_of(source, rules_.reversed).transpose();
  return {rotation, target.centre + Real(screw.slide) * target.axis() - rotation * source.centre};
}

bool ScrewVote::is_allowed(const Screw& screw, Meter& meter) const {
  return !scene_->domain.restricts() ||
         (meter.spend(work::kSplit) && scene_->may_allow(pose_of(screw), scene_->sample_error(rules_.scale)));
}

Candidate ScrewVote::next(std::uint32_t least, Real bar, Meter& meter) {
  const auto left = static_cast<Real>(count(standing_.first(blocks_for(size_))) + 1);
  const Work price = work::kVoteBlock * (2 + blocks_for(size_));
  Candidate peak{{}, 0, bar};
  Screw best{};
  // A better peak has at least so many votes, and a few of them are enough to start from.
  const auto needed = [&] { return std::max(static_cast<Real>(least), peak.score); };
  for (std::size_t vote = 0; vote < size_ && needed() <= left;
       vote += 1 + static_cast<std::size_t>(needed() / kStarts)) {
    if (!contains(standing_, static_cast<Index>(vote))) continue;
    if (!meter.spend(price)) return {};
    const Reader<1, VoteBlock> row{votes_[vote / kBlock], static_cast<int>(vote % kBlock)};
    const Screw screw{row(VoteBlock::kCosine), row(VoteBlock::kSine), row(VoteBlock::kSlide)};
    const auto [votes, score] = tally(screw);
    if (votes < least || !(score > peak.score) || !is_allowed(screw, meter)) continue;
    std::tie(peak.count, peak.score, best) = std::tuple(votes, score, screw);
  }
  if (peak.count == 0 || !meter.spend(work::kSplit + 2 * price)) return {};
  peak.pose = pose_of(centred(best));
  for_each_agreement(best, [&](std::size_t block, const Agreement& agreement) {
    standing_[block] &= static_cast<Mask>(~(agreement.lanes << agreement.row.lane));
  });
  return peak;
}

}  // namespace graff::detail
