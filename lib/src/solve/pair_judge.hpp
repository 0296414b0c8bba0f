#pragma once

#include "solve/chance.hpp"
#include "solve/verdict.hpp"

namespace graff::detail {

/// For given matches.
class PairJudge final : public Judge {  // NOLINT(cppcoreguidelines-virtual-class-destructor): it is final
 public:
  PairJudge(const Scene& scene, const Mode& best, Arena arena);

 private:
  bool explains(Span<const Index> witnesses, std::size_t candidates, Freedoms absorbed) override;
  bool is_rival(const Mode& other) override;
  void measure(std::size_t trials);

  const Scene& scene_;
  const Mode& best_;
  Chance chance_;
  List<Index> exclusive_;
  bool careful_ = false;
};

/// Judge::convinced, on the meter.
bool convinces(const Scene& scene, const Mode& mode, Arena arena, Meter& meter);

}  // namespace graff::detail
