target_include_directories(graff PRIVATE include)
target_sources(graff PRIVATE parallel.cpp)

# Only one file is compiled for OpenMP, so the solver's code, and with it every result, is the same without.
if(GRAFF_OPENMP AND NOT GRAFF_BARE_METAL)
  find_package(OpenMP COMPONENTS CXX)
  if(OpenMP_CXX_FOUND)
    set_source_files_properties(parallel.cpp TARGET_DIRECTORY graff PROPERTIES COMPILE_FLAGS "${OpenMP_CXX_FLAGS}")
    target_link_libraries(graff INTERFACE $<LINK_ONLY:OpenMP::OpenMP_CXX>)
  endif()
endif()

# ARMv7's NEON flushes denormals, so without the first flag GCC takes float vectors apart. The others take back the
# liberties that come with it.
if(CMAKE_CXX_COMPILER_ID STREQUAL GNU AND CMAKE_SYSTEM_PROCESSOR MATCHES "^armv[78]")
  set(neon -funsafe-math-optimizations -fno-associative-math -fno-reciprocal-math -fsigned-zeros -ftrapping-math)
  target_compile_options(graff PRIVATE ${neon})
  target_compile_options(graff_detail INTERFACE ${neon})
endif()
# Eigen's own NEON division is good to only 16 bits there. The kernels do not go through Eigen.
if(CMAKE_SYSTEM_PROCESSOR MATCHES "^armv[78]")
  target_compile_definitions(graff PRIVATE EIGEN_DONT_VECTORIZE)
endif()

# The library needs only a clock. graff_board has the rest of what our own programs need from a platform.
if(GRAFF_BARE_METAL)
  set(platform cortex_m)
else()
  set(platform posix)
endif()
target_sources(graff PRIVATE ${platform}/clock.cpp)
# Its own member of the archive, so that a program's own clock replaces it.
set_source_files_properties(${platform}/clock.cpp TARGET_DIRECTORY graff PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)

if(GRAFF_TIMING OR GRAFF_TESTS)
  add_library(graff_board OBJECT ${platform}/board.cpp)
  target_include_directories(graff_board PUBLIC include)
  if(GRAFF_BARE_METAL)
    set(GRAFF_BOARD ${CMAKE_CURRENT_SOURCE_DIR}/cortex_m/mps2 CACHE PATH "The folder with memory.ld and setup.c")
    set(script ${CMAKE_CURRENT_SOURCE_DIR}/cortex_m/sections.ld)
    target_sources(graff_board PRIVATE cortex_m/startup.cpp cortex_m/semihosting.cpp ${GRAFF_BOARD}/setup.c)
    target_link_options(graff_board INTERFACE -nostartfiles --specs=nano.specs -Wl,--gc-sections
                                              -L${GRAFF_BOARD} -T${script})
    set_property(TARGET graff_board PROPERTY INTERFACE_LINK_DEPENDS ${script} ${GRAFF_BOARD}/memory.ld)
  endif()
endif()
