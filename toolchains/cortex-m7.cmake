# A bare Cortex-M7. It uses the single-precision FPU only, which is all that some of them have.
set(CMAKE_SYSTEM_PROCESSOR cortex-m7)
set(fpu fpv5-sp-d16)
set(qemu_machine mps2-an500)
include(${CMAKE_CURRENT_LIST_DIR}/cortex-m.cmake)
