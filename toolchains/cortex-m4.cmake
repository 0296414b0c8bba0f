# A bare Cortex-M4F.
set(CMAKE_SYSTEM_PROCESSOR cortex-m4)
set(fpu fpv4-sp-d16)
set(qemu_machine mps2-an386)
include(${CMAKE_CURRENT_LIST_DIR}/cortex-m.cmake)
# The M4 issues one instruction at a time, and reordering them makes the code larger.
string(APPEND CMAKE_CXX_FLAGS_MINSIZEREL_INIT " -fno-schedule-insns2")
