// The bound kernels, vector against scalar. A test is of one pair against one of the 64 subcells of a cell.

#include <chrono>
#include <vector>

#include "benchmark/suite.hpp"
#include "search/placement.hpp"
#include "search/slabs.hpp"
#include "simulate/owned_problem.hpp"

namespace graff::bench {
namespace {

/// Measured, since clocks boost and virtual machines hide the cycle counter: each of a chain of additions takes a
/// cycle.
double cycles_a_second() {
  constexpr int kAdditions = 1 << 20;
  double fastest_s = 1;
  for (int attempt = 0; attempt < 20; ++attempt) {
    unsigned sum = 0;
    unsigned term = 1;
    const auto start = std::chrono::steady_clock::now();
#pragma GCC unroll 16
    for (int i = 0; i < kAdditions; ++i) {
      sum += term;
      asm volatile("" : "+r"(sum), "+r"(term));
    }
    fastest_s = std::min(fastest_s, std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count());
  }
  return kAdditions / fastest_s;
}

/// Times `run`, which does `count` of what `counter` counts.
template <class Run>
void count_a_cycle(benchmark::State& state, const char* counter, double count, Run run) {
  for ([[maybe_unused]] const auto iteration : state) {
    run();
    benchmark::ClobberMemory();
  }
  state.counters[counter] = {count / cycles_a_second(), benchmark::Counter::kIsIterationInvariantRate};
}

template <int Width>
void time_kernel(benchmark::State& state, bool position) {
  constexpr std::size_t kPairs = 192;
  const simulate::OwnedProblem problem("pnl-90", 1);
  std::vector<std::byte> memory(1024 * kPairs);
  detail::Arena arena(memory);
  detail::Table table(arena, kPairs);
  for (detail::Index i = 0; i < kPairs; ++i) {
    const LineMatch& match = problem.matches[i];
    table.set(i, {detail::sight_plane(problem.camera, match.image, problem.noise),
                  detail::flat_of(Feature::line(match.world[0], match.world[1]), {}, 0)});
  }
  const detail::Cell cell = detail::Cell::whole_face(0).child(1).child(2).child(4);
  const detail::RotationBall rotation = detail::rotations_of(cell);
  std::vector<detail::OffsetBlock> placed(table.blocks());
  detail::place_members(table, table.all, cell, rotation, 3, placed.data());
  std::vector<detail::Mask> set(table.blocks());
  const auto split = [&](Span<const detail::Mask> parent) {
    return position ? detail::split_by_position<Width, 4>(placed.data(), parent, cell, rotation.radius.chord, 3, 0,
                                                          ~std::uint64_t{0}, set.data())
                    : detail::split_by_direction<Width, 4>(table.directions.data(), parent, cell, rotation, 3, 0,
                                                           set.data());
  };
  // Only the pairs that survive in the cell are tested against its subcells.
  count_a_cycle(state, kTestsPerCycle, 64.0 * split(table.all).count, [&] {
    auto result = split(table.all);
    benchmark::DoNotOptimize(result);
  });
}

/// Enough independent chains of multiply-adds to fill the pipelines.
void time_peak(benchmark::State& state) {
  using L = port::Lanes<port::kWidestLanes>;
  constexpr int kChains = 12;
  constexpr int kLength = 1000;
  float factor = 0.5F;
  count_a_cycle(state, kProductsPerCycle, kChains * kLength * port::kWidestLanes, [&] {
    benchmark::DoNotOptimize(factor);
    const L::Vector x = L::all(factor);
    L::Vector chains[kChains];  // NOLINT(modernize-avoid-c-arrays): a template argument would drop its attributes
    for (int k = 0; k < kChains; ++k) chains[k] = x + static_cast<float>(k);
    for (int i = 0; i < kLength; ++i) {
#pragma GCC unroll 12
      for (L::Vector& chain : chains) chain = chain * x + x;
    }
    L::Vector sum = x;
    for (const L::Vector& chain : chains) sum += chain;
    unsigned positive = L::greater(sum, x);
    benchmark::DoNotOptimize(positive);
  });
}

}  // namespace

void add_kernels() {
  const std::string lanes = std::to_string(port::kWidestLanes) + "-lanes";
  for (const bool position : {false, true}) {
    const std::string name = position ? "kernel/position/" : "kernel/direction/";
    benchmark::RegisterBenchmark((name + "scalar").c_str(), time_kernel<1>, position);
    benchmark::RegisterBenchmark((name + lanes).c_str(), time_kernel<port::kWidestLanes>, position);
  }
  benchmark::RegisterBenchmark(("kernel/peak/" + lanes).c_str(), time_peak);
}

}  // namespace graff::bench
