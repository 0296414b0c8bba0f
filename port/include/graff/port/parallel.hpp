#pragma once

namespace graff::port {

using Task = void (*)(void* context, int index, int thread);

/// Runs `task` for every index below `count`, on threads numbered below `threads`, and returns when all are done.
/// Each thread takes its indices in rising order.
void parallel_for(int count, int threads, Task task, void* context);

template <class Function>
void parallel_for(int count, int threads, Function function) {
  const Task task = [](void* context, int index, int thread) { (*static_cast<Function*>(context))(index, thread); };
  parallel_for(count, threads, task, &function);
}

}  // namespace graff::port
