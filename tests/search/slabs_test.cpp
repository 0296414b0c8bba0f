#include "search/slabs.hpp"

#include "support/common.hpp"

namespace graff::test {
namespace {

/// Counts two slabs for each of 64 pairs, and holds the subcells left alive between two counts in double.
template <int Width, int Side>
void check_slab_counts(std::uint32_t seed, Reached& alive) {
  if constexpr (Width <= port::kWidestLanes) {
    constexpr int kPairs = 64;
    Random random(seed);
    alignas(64) std::array<std::array<std::array<float, kPairs>, 5>, 2> slabs;  // Value, three slopes and width
    for (auto& rows : slabs) {
      for (int pair = 0; pair < kPairs; ++pair) {
        const Real size = std::exp(random.uniform(-12, 12));
        for (int row = 0; row < 4; ++row) rows[row][pair] = static_cast<float>(size * random.uniform(-1, 1));
        rows[4][pair] = static_cast<float>(size * random.uniform(0, Real(0.5)));
      }
    }
    const auto touching = [&](int subcell, double slack) {
      std::uint32_t count = 0;
      for (int pair = 0; pair < kPairs; ++pair) {
        count += std::all_of(slabs.begin(), slabs.end(), [&](const auto& rows) {
          double value = rows[0][pair];
          double reach = rows[4][pair];
          for (int axis = 0, rest = subcell; axis < 3; ++axis, rest /= Side) {
            value += double{rows[1 + axis][pair]} * (2 * (rest % Side) + 1 - Side);
            reach += std::abs(double{rows[1 + axis][pair]});
          }
          return std::abs(value) <= slack * reach;
        });
      }
      return count;
    };

    const std::uint32_t threshold = touching(static_cast<int>(random.below(Side * Side * Side)), 1) - seed % 2;
    const std::vector<detail::Mask> all(kPairs / detail::kBlock, 0xFFFF);
    std::vector<detail::Mask> set(all.size());
    detail::SlabCounter<Width, Side, 2> counter;
    const detail::Split split = counter.split(all, set.data(), threshold, ~std::uint64_t{0}, [&](auto block, int lane) {
      unsigned failed = 0;
      for (int slab = 0; slab < 2; ++slab) {
        const auto row = [&](int k) {
          return port::Lanes<Width>::load(&slabs[slab][k][block * detail::kBlock + lane]);
        };
        failed |= counter.put(block, lane, row(0), {row(1), row(2), row(3)}, row(4), slab);
      }
      return failed;
    });
    for (int subcell = 0; subcell < Side * Side * Side; ++subcell) {
      CAPTURE(Width, Side, seed, subcell);
      CHECK((alive((split.alive >> subcell & 1U) != 0) ? touching(subcell, 1.002) > threshold
                                                       : touching(subcell, 1) <= threshold));
    }
  }
}

TEST_CASE("Counting slabs in 16 bits drops no subcell that they touch, and keeps none that they miss by 0.2%") {
  Reached alive;
  for (std::uint32_t seed = 0; seed < 4 + trials(20); ++seed) {
    check_slab_counts<1, 2>(seed, alive);
    check_slab_counts<4, 4>(seed, alive);
    check_slab_counts<8, 4>(seed, alive);
    check_slab_counts<16, 4>(seed, alive);
  }
  CHECK(alive.share() > 0.1);
  CHECK(alive.share() < 0.9);
}

}  // namespace
}  // namespace graff::test
