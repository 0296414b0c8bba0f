#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <new>

#include "graff/geometry/types.hpp"

namespace graff::detail {

/// Hands out a workspace's memory, front to back. A copy is a scope: what it hands out is free again after it.
class Arena {
 public:
  explicit Arena(Span<std::byte> memory) : next_(memory.data()), left_(memory.size()) {}

  /// Default-initialised. workspace_bytes() covers all that a call takes, which a test holds it to: so running out is
  /// a fault of ours that no data can cause, and going on would corrupt the caller's memory.
  template <class T>
  Span<T> take(std::size_t count) {
    static_assert(std::is_trivially_destructible_v<T>);
    if (std::align(alignof(T), count * sizeof(T), next_, left_) == nullptr) __builtin_trap();
    T* first = static_cast<T*>(next_);
    for (std::size_t i = 0; i < count; ++i) new (first + i) T;
    next_ = first + count;
    left_ -= count * sizeof(T);
    return {first, count};
  }

 private:
  void* next_;
  std::size_t left_;
};

/// As std::any_of, which is unrolled four times: too large for firmware.
template <class T, class Predicate>
bool any(const T* first, const T* last, Predicate holds) {
  while (first != last && !holds(*first)) ++first;
  return first != last;
}

/// Appends to memory of a fixed size, which the caller has made large enough.
template <class T>
class List {
 public:
  List() = default;
  explicit List(Span<T> memory) : first_(memory.data()) {}

  void push_back(const T& item) { first_[size_++] = item; }
  void resize(std::size_t size) { size_ = size; }
  void clear() { size_ = 0; }
  std::size_t size() const { return size_; }
  bool empty() const { return size_ == 0; }
  T* data() const { return first_; }
  T* begin() const { return first_; }
  T* end() const { return first_ + size_; }
  T& operator[](std::size_t index) const { return first_[index]; }

 private:
  T* first_ = nullptr;
  std::size_t size_ = 0;
};

using Index = std::uint32_t;

}  // namespace graff::detail
