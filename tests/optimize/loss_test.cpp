#include "graff/optimize/loss.hpp"

#include "support/common.hpp"

namespace graff::test {
namespace {

TEST_CASE("Each loss has its textbook value and its weight is the slope") {
  const double scale = 9;
  const auto textbook = [&](Loss loss, double x) {
    switch (loss) {
      case Loss::kHuber: return x <= scale ? x : 2 * std::sqrt(scale * x) - scale;
      case Loss::kCauchy: return scale * std::log(1 + x / scale);
      case Loss::kMixture: return x < 5 ? x : scale - std::pow(std::max(13 - x, 0.0), 2) / 16;
      default: return x;
    }
  };
  for (const Loss loss : {Loss::kSquared, Loss::kHuber, Loss::kCauchy, Loss::kMixture}) {
    for (const double x : {0.0, 0.5, 4.0, 8.75, 9.0, 9.25, 30.0, 1e4}) {
      CAPTURE(loss, x);
      const LossValue value = apply_loss(loss, static_cast<Real>(x), static_cast<Real>(scale));
      CHECK(value.cost == Approx(textbook(loss, x)).margin(kRoundoff<>));
      CHECK(value.weight == Approx((textbook(loss, x + 1e-5) - textbook(loss, x - 1e-5)) / 2e-5).margin(1e-6));
    }
  }
}

}  // namespace
}  // namespace graff::test
