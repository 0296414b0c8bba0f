#include "cost/residual.hpp"

#include "cost/least_squares.hpp"
#include "cost/placed.hpp"

namespace graff::detail {
namespace {

/// Where an inlier and an outlier are taken to be equally likely: near the 99.9% point of the chi-square.
constexpr Real mixture_scale(int rows) { return Real(7.5) + Real(2.7) * static_cast<Real>(rows); }

template <class T>
T misfits_of(const Batch<T>& batch, const Pose& pose) {
  return with_placed(batch, pose, [](const auto& placed) { return placed.misfit(); });
}

template <class AnyPlaced, class T>
void add_unweighted(const AnyPlaced& placed, int columns, const T& weight, LeastSquares<T>& sum) {
  for (int n = AnyPlaced::kTilts; n < 3; ++n) {
    sum.add_rows(placed.derivative(placed.host_axes[n]).data(), placed.local[n].data(), columns, weight);
  }
}

template <class AnyPlaced>
void add_placed(const AnyPlaced& placed, int size, Loss loss, Real squared_scale, LeastSquares<Wide>& sum) {
  const Wide chi_square = placed.chi_square();
  const Wide capped = placed.position() / placed.cap;
  const Real scale = loss == Loss::kMixture ? mixture_scale(AnyPlaced::kNormals * AnyPlaced::kColumns) : squared_scale;
  const Wide weight = sum.add_loss(larger(capped, chi_square), loss, scale, size);
  const Wide capped_weight = capped > chi_square ? weight : Wide{};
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

}  // namespace

Real position_variance_cap(const FlatPair& pair) {
  if (pair.target.is_sight) return kUnseen;
  return variance_cap(pair.target.centre_variance + pair.source.centre_variance, pair.host().largest_tilt_variance(),
                      pair.target.extent + pair.source.extent);
}

Real squared_misfit(const FlatPair& pair, const Pose& pose) { return misfits_of(alone(pair), pose); }

Wide squared_misfits(const Batch<Wide>& batch, const Pose& pose) { return misfits_of(batch, pose); }

Marginals marginals(const FlatPair& pair, const Pose& pose) {
  return with_placed(alone(pair), pose, [&](const auto& placed) {
    Marginals result{0, 0, placed.position(), std::min(placed.covariance(0, 0), placed.cap)};
    for (int k = 1; k < placed.kColumns; ++k) {
      for (int n = placed.kTilts; n < 3; ++n) result.direction += square(placed.local[n][k]);
      result.direction_variance = std::max(result.direction_variance, placed.covariance(k, k));
    }
    return result;
  });
}

void add_misfits(const Selection& pairs, const Pose& pose, Loss loss, Real squared_scale, NormalEquations& equations) {
  LeastSquares<Wide> sum;
  for_each_batch(pairs, [&](const Batch<Wide>& batch) {
    with_placed(batch, pose, [&](const auto& placed) { add_placed(placed, batch.size, loss, squared_scale, sum); });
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
