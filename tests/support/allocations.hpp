#pragma once

#include <cstddef>

namespace graff::test {

/// How many times the process has taken heap memory, on any thread and from any library.
std::size_t allocation_count();

template <class Function>
std::size_t allocations_in(Function function) {
  const std::size_t before = allocation_count();
  function();
  return allocation_count() - before;
}

}  // namespace graff::test
