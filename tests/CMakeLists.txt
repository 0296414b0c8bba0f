add_test(NAME "c: The example finds its poses" COMMAND graff_c_example)
add_subdirectory(timing)
add_subdirectory(odometry/onboard)
add_subdirectory(cloud/onboard)
if(GRAFF_BARE_METAL)
  add_subdirectory(firmware)
  return()
endif()

# For ThreadSanitizer, which needs no more than this.
add_executable(test_races EXCLUDE_FROM_ALL port/races/main.cpp)
target_link_libraries(test_races PRIVATE graff_detail graff_simulate)

find_package(Catch2 QUIET)
if(NOT Catch2_FOUND)
  message(WARNING "The Catch2 suite is left out, since Catch2 was not found. -DGRAFF_TESTS=OFF builds no tests.")
  add_test(NAME "The Catch2 suite needs Catch2" COMMAND false)
  return()
endif()
find_package(Threads REQUIRED)
include(${Catch2_DIR}/Catch.cmake)

# Catch2 v3 is a compiled library, and the one that was found may be the host's.
if(CMAKE_CROSSCOMPILING AND Catch2_VERSION VERSION_GREATER_EQUAL 3)
  include(CheckCXXSourceCompiles)
  set(CMAKE_REQUIRED_LIBRARIES Catch2::Catch2WithMain)
  check_cxx_source_compiles("" GRAFF_CATCH2_LINKS)
  if(NOT GRAFF_CATCH2_LINKS)
    message(WARNING "The Catch2 suite is left out. It needs Catch2_DIR to name v2, or a v3 built for the target.")
    return()
  endif()
endif()

# The library under test keeps the build's flags. The tests' own code is mostly Eigen, which is slow to optimise.
add_compile_options($<$<NOT:$<CONFIG:Debug>>:$<IF:$<CXX_COMPILER_ID:GNU>,-Og,-O1>>)
add_compile_definitions(CATCH_CONFIG_FAST_COMPILE)  # An exception then ends its case, and not just its check.
if(CMAKE_CXX_COMPILER_ID STREQUAL GNU AND CMAKE_CXX_COMPILER_VERSION MATCHES "^12")
  add_compile_options(-Wno-uninitialized -Wno-maybe-uninitialized)  # GCC 12's own AVX-512 header trips them.
endif()

if(Catch2_VERSION VERSION_LESS 3)  # Only a header, whose main() we compile.
  add_library(graff_test_main STATIC support/catch2_v2_main.cpp)
  target_compile_options(graff_test_main PRIVATE -O0 -fno-sanitize=all)
  target_link_libraries(graff_test_main PUBLIC Catch2::Catch2)
else()
  add_library(graff_test_main ALIAS Catch2::Catch2WithMain)
endif()

# Builds bin/test_<name> and gives each of its cases to CTest, labelled <name>. The sources are compiled as one unit,
# so names in their anonymous namespaces must differ. They reach Catch2 through "support/catch.hpp".
function(graff_add_test name)
  cmake_parse_arguments(PARSE_ARGV 1 arg "" "" "SOURCES;LIBRARIES")
  add_executable(test_${name} ${arg_SOURCES})
  target_include_directories(test_${name} PRIVATE ${PROJECT_SOURCE_DIR}/tests)
  target_link_libraries(test_${name} PRIVATE graff_test_main graff_simulate ${arg_LIBRARIES})
  set_target_properties(test_${name} PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
  if(CMAKE_CROSSCOMPILING)  # As one test, since the emulator translates the program anew at each start.
    add_test(NAME ${name} COMMAND test_${name})
  else()
    catch_discover_tests(test_${name} TEST_PREFIX "${name}: " PROPERTIES LABELS ${name} TIMEOUT 600)
  endif()
endfunction()

# Few programs, since each pays again for Eigen and Catch2. The subspaces' templates take as long as all the other parts,
# and are the same in a build with floats.
graff_add_test(subspaces SOURCES geometry/affine_subspace_test.cpp)
file(GLOB sources CONFIGURE_DEPENDS geometry/*.cpp cost/*.cpp optimize/*.cpp cloud/*.cpp lidar/*.cpp)
list(FILTER sources EXCLUDE REGEX affine_subspace_test)
graff_add_test(parts SOURCES ${sources} support/allocations.cpp LIBRARIES graff_detail)
file(GLOB sources CONFIGURE_DEPENDS core/*.cpp search/*.cpp input/*.cpp evidence/*.cpp hypothesis/*.cpp verdict/*.cpp
     solve/*.cpp map/*.cpp c/*.cpp port/*.cpp simulate/*.cpp timing/*.cpp)
graff_add_test(solvers SOURCES ${sources} support/allocations.cpp
               LIBRARIES graff_detail graff_replay graff_board Threads::Threads)
# The tests instantiate some of the library's kernels too, and the linker keeps the first copy. That has to be the
# library's: it is the one that users run, and many times as fast.
if(CMAKE_SYSTEM_NAME STREQUAL Linux)
  target_link_options(test_solvers PRIVATE LINKER:-u,graff_align $<TARGET_FILE:graff>)
endif()
target_compile_options(test_solvers PRIVATE -fno-sanitize=vptr)  # It needs RTTI, which the core's classes lack.

if(NOT CMAKE_CROSSCOMPILING)
  add_subdirectory(odometry)
  add_subdirectory(layout)
endif()
if(GRAFF_TOOLS AND EXISTS ${CMAKE_CURRENT_SOURCE_DIR}/tools/CMakeLists.txt)
  add_subdirectory(tools)
endif()
