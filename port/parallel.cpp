#include "graff/port/parallel.hpp"

#ifdef _OPENMP
#include <omp.h>
#endif

namespace graff::port {

void parallel_for(int count, [[maybe_unused]] int threads, Task task, void* context) {
#ifdef _OPENMP
  // libgomp allocates for a team of one, and whenever the size of the team changes: so all threads, or no region.
  if (threads > 1 && count > 1) {
#pragma omp parallel for num_threads(threads) schedule(monotonic : dynamic)
    for (int index = 0; index < count; ++index) task(context, index, omp_get_thread_num());
    return;
  }
#endif
  for (int index = 0; index < count; ++index) task(context, index, 0);
}

}  // namespace graff::port
