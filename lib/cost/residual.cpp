#include "cost/residual.hpp"

#include "cost/least_squares.hpp"
#include "cost/placed.hpp"

namespace graff::detail {
namespace {

template <class T>
T mahalanobis_of(const Batch<T>& batch, const Pose& pose) {
  return with_placed(batch, pose, [](const auto& placed) { return placed.squared_distance(); });
}

template <class AnyPlaced, class T>
void add_unweighted(const AnyPlaced& placed, int columns, const T& weight, LeastSquares<T>& sum) {
  for (int n = AnyPlaced::kTilts; n < 3; ++n) {
    sum.add_rows(placed.derivative(placed.host_axes[n]).data(), placed.local[n].data(), columns, weight);
  }
}

template <class AnyPlaced>
void add_placed(const AnyPlaced& placed, const Batch<Wide>& batch, Loss loss, Real squared_scale,
                LeastSquares<Wide>& sum) {
  const Wide chi_square = placed.chi_square();
  const Wide capped = placed.position() / placed.cap;
  const Wide squared_distance = larger(capped, chi_square);
  Wide weight;
  if (loss == Loss::kMixture) {
    const Real knee = squared_scale * knee_of(AnyPlaced::kNormals * AnyPlaced::kColumns);
    const Wide trust = trust_of(squared_distance, knee);
    weight = batch.live() * trust * trust;
    sum.add_cost(total(batch.live() * smaller(squared_distance, splat<Wide>(knee)) * (2 - trust)));
  } else {
    weight = sum.add_loss(squared_distance, loss, squared_scale, batch.size);
  }
  // At an exact fit both are rounding, which must not choose.
  const Wide capped_weight = capped > chi_square + kEpsilon ? weight : Wide{};
  if (total(capped_weight) > 0) add_unweighted(placed, 1, capped_weight / placed.cap, sum);

  for (int n = AnyPlaced::kTilts; n < 3; ++n) {
    const auto residual = placed.whitened(placed.local[n]);
    // Tilting the normal to its most likely true value accounts for the change of S with the pose.
    Triple<Wide> normal = placed.host_axes[n];
    for (int k = 0; k < AnyPlaced::kTilts; ++k) {
      const Wide tilt = placed.host_tilt[k] * AnyPlaced::dot(placed.whitened(placed.local[k]), residual);
      normal = normal - placed.host_axes[k] * tilt;
    }
    sum.add_rows(placed.whitened(placed.derivative(normal)).data(), residual.data(), AnyPlaced::kColumns,
                 weight - capped_weight);
  }
}

template <class T>
[[gnu::always_inline]] inline T overlap_of(const FlatLanes<T>& target, const FlatLanes<T>& source, bool is_sight,
                                           const Pose& pose) {
  const Triple<T> centre = turned(pose.rotation, source.centre()) - (target.centre() - triple_of(pose.translation));
  const Triple<T> half = turned(pose.rotation, source.axis(0)) * source.extent();
  // Along the target, from its middle
  const Triple<T> along = target.axis(0);
  T first = along.dot(centre) - along.dot(half);
  T second = along.dot(centre) + along.dot(half);
  T reach = target.extent();
  if (is_sight) {  // As tangents
    const Triple<T> sight = target.axis(1);
    first /= larger(sight.dot(centre) - sight.dot(half), splat<T>(kEpsilon));
    second /= larger(sight.dot(centre) + sight.dot(half), splat<T>(kEpsilon));
    reach = root(target.tilt_variance(1) / target.tilt_variance(0));
  }
  return shared_part(smaller(first, second), larger(first, second), reach);
}

}  // namespace

Real position_variance_cap(const FlatPair& pair) {
  if (pair.target.is_sight) return kUnseen;
  return variance_cap(pair.target.centre_variance + pair.source.centre_variance, pair.host().largest_tilt_variance(),
                      pair.target.extent + pair.source.extent);
}

Real squared_mahalanobis(const FlatPair& pair, const Pose& pose) { return mahalanobis_of(alone(pair), pose); }

Wide squared_mahalanobis(const Batch<Wide>& batch, const Pose& pose) { return mahalanobis_of(batch, pose); }

Marginals marginals(const Batch<Wide>& batch, const Pose& pose) {
  return with_placed(batch, pose, [&](const auto& placed) {
    Marginals result{
        placed.squared_distance(), {}, {}, placed.position(), smaller(placed.covariance(0, 0), placed.cap)};
    for (int k = 1; k < placed.kColumns; ++k) {
      for (int n = placed.kTilts; n < 3; ++n) result.direction += square(placed.local[n][k]);
      result.direction_variance = larger(result.direction_variance, placed.covariance(k, k));
    }
    return result;
  });
}

Real overlap(const Flat& target, const Flat& source, const Pose& pose) {
  if (!are_segments(target, source)) return 1;
  const auto lanes_of = [](const Flat& flat) { return FlatLanes<Real>([&](int) -> const Flat& { return flat; }); };
  return overlap_of(lanes_of(target), lanes_of(source), target.is_sight, pose);
}

Wide overlap(const Batch<Wide>& batch, const Pose& pose) {
  const auto& [target, source] = batch.first();
  if (kWidth<Wide> == 1 || !are_segments(target, source)) return splat<Wide>(overlap(target, source, pose));
  return overlap_of(batch.flats(&FlatPair::target), batch.flats(&FlatPair::source), target.is_sight, pose);
}

void add_mahalanobis(const Selection& pairs, const Pose& pose, Loss loss, Real squared_scale,
                     NormalEquations& equations) {
  LeastSquares<Wide> sum;
  for_each_batch(pairs, [&](const Batch<Wide>& batch) {
    with_placed(batch, pose, [&](const auto& placed) { add_placed(placed, batch, loss, squared_scale, sum); });
  });
  sum.add_to(equations);
}

void add_distance(const FlatPair& pair, const Pose& pose, NormalEquations& equations) {
  LeastSquares<Real> sum;
  with_placed(alone(pair), pose, [&](const auto& placed) {
    using Type = std::decay_t<decltype(placed)>;
    for (int n = Type::kTilts; n < 3; ++n) equations.cost += Type::dot(placed.local[n], placed.local[n]);
    add_unweighted(placed, Type::kColumns, Real(1), sum);
  });
  sum.add_to(equations);
}

}  // namespace graff::detail
