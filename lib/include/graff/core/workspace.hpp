#pragma once

#include "graff/core/real.hpp"
#include "graff/core/span.hpp"
#include "graff/core/standard.hpp"

namespace graff {

inline constexpr std::size_t kMaxPairs = 100'000;
inline constexpr std::size_t kMaxThreads = 32;
inline constexpr std::size_t kDefaultQueueNodes = 64;

struct Capacity {
  std::size_t pairs = 0;
  std::size_t queue_nodes = kDefaultQueueNodes;  ///< A full queue costs time, never the answer.
  std::size_t threads = 1;
};

/// All the memory that a call needs, apart from its stack.
constexpr std::size_t workspace_bytes(const Capacity& capacity) {
  const std::size_t pairs = (capacity.pairs + 15) / 16 * 16;
  const std::size_t each_thread = pairs * (pairs > 64 ? 143 : 90) + 1900;
  return pairs * (128 + 43 * sizeof(Real)) + 1280 * sizeof(Real) + capacity.threads * each_thread +
         12 * capacity.queue_nodes;
}

template <std::size_t Pairs, std::size_t QueueNodes = kDefaultQueueNodes, std::size_t Threads = 1>
class Workspace;

/// Memory that the caller lends to a call: workspace_bytes(capacity) of it, at any alignment. Its content between
/// calls matters only to the last result, whose inliers point into it. One call may use it at a time.
struct WorkspaceView {
  Span<std::byte> memory;
  Capacity capacity;

  template <std::size_t Pairs, std::size_t QueueNodes, std::size_t Threads>
  GRAFF_DANGLES WorkspaceView& operator=(Workspace<Pairs, QueueNodes, Threads>&& workspace) {
    *this = WorkspaceView(workspace);
    return *this;
  }
};

/// A workspace whose size is fixed at compile time. Make it static: it is too large for most stacks.
template <std::size_t Pairs, std::size_t QueueNodes, std::size_t Threads>
class Workspace {
  static_assert(Pairs <= kMaxPairs && Threads >= 1 && Threads <= kMaxThreads);

 public:
  operator WorkspaceView() GRAFF_LIFETIME_BOUND { return {memory_, kCapacity}; }

 private:
  static constexpr Capacity kCapacity{Pairs, QueueNodes, Threads};
  std::array<std::byte, workspace_bytes(kCapacity)> memory_;
};

}  // namespace graff
