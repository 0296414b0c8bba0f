#include "timing/measure.hpp"

#include <algorithm>

#include "graff/port/board.hpp"

namespace graff::timing {

[[gnu::noinline, gnu::no_sanitize_address]] std::size_t probe_stack(bool paint) {
  constexpr std::uint32_t kPaint = 0xA5C3E1F7;
  constexpr std::size_t kWords = port::kPaintedStackBytes / sizeof kPaint;
  std::array<std::uint32_t, kWords> area;
  volatile std::uint32_t* volatile const words = area.data();  // Hides that they are read before they are set.
  std::size_t clean = 0;
  if (paint) {
    for (; clean < kWords; ++clean) words[clean] = kPaint;
  } else {
    while (clean < kWords && words[clean] == kPaint) ++clean;
  }
  return reinterpret_cast<std::uintptr_t>(__builtin_dwarf_cfa()) - reinterpret_cast<std::uintptr_t>(words + clean);
}

std::uint32_t hash_of(const Result& result, std::uint32_t hash) {
  const auto add = [&hash](const auto& value) {
    for (const unsigned char byte : Span(reinterpret_cast<const unsigned char*>(&value), sizeof value)) {
      hash = (hash ^ byte) * 16777619U;
    }
  };
  add(result.status);
  add(result.target_from_source);
  add(result.covariance);
  for (const std::uint32_t index : result.inliers) add(index);
  add(result.upper_bound);
  add(result.work);
  return hash;
}

Spread spread_of(Span<std::uint64_t> times) {
  std::sort(times.begin(), times.end());
  const auto percentile = [&](std::size_t percent) { return times[(times.size() * percent + 99) / 100 - 1]; };
  return {times[0], percentile(50), percentile(99), percentile(100)};
}

}  // namespace graff::timing
