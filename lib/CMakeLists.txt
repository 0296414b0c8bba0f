find_package(Eigen3 REQUIRED NO_MODULE)  # To ask for a version would rule out every other major one.
if(Eigen3_VERSION AND Eigen3_VERSION VERSION_LESS 3.3.7)
  message(FATAL_ERROR "graff needs Eigen 3.3.7 or later, but found ${Eigen3_VERSION} in ${Eigen3_DIR}")
endif()

configure_file(include/graff/config.hpp.in include/graff/config.hpp)

file(GLOB sources CONFIGURE_DEPENDS */*.cpp)
list(FILTER sources EXCLUDE REGEX "/rgbd/[^/]*$")  # Its own target
add_library(graff STATIC ${sources})
add_library(graff::graff ALIAS graff)
# A unity build makes three units, so that a program links only the kinds of input that it takes. CMake before 3.18 makes one.
set_target_properties(graff PROPERTIES UNITY_BUILD_MODE GROUP)
set_source_files_properties(${sources} PROPERTIES UNITY_GROUP solvers)
file(GLOB sources features/*.cpp odometry/*.cpp autopilot/*.cpp)
set_source_files_properties(${sources} PROPERTIES UNITY_GROUP odometry)
file(GLOB sources features/moments.cpp features/surfels.cpp cloud/*.cpp lidar/*.cpp)
set_source_files_properties(${sources} PROPERTIES UNITY_GROUP clouds)
target_compile_features(graff PUBLIC cxx_std_17)
target_include_directories(graff
  PUBLIC $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include> $<BUILD_INTERFACE:${CMAKE_CURRENT_BINARY_DIR}/include>
  PRIVATE .)
target_compile_definitions(graff PRIVATE GRAFF_INSIDE)
target_link_libraries(graff PUBLIC Eigen3::Eigen)
# The core never reads errno, and without it a square root is one instruction. Nor does it trap, and loops that
# choose between floats become vector code only if the compiler knows.
target_compile_options(graff PRIVATE -fno-exceptions -fno-rtti -fno-math-errno -fno-trapping-math -ffp-contract=fast
                                     -ffunction-sections -fdata-sections)
# A unity build is so large that GCC would stop inlining small functions.
if(CMAKE_CXX_COMPILER_ID STREQUAL GNU AND NOT GRAFF_BARE_METAL)
  target_compile_options(graff PRIVATE --param=inline-unit-growth=150)
endif()
# So that it links into ROS components and Python modules. The flag keeps calls within the library inlined.
if(NOT CMAKE_SYSTEM_NAME STREQUAL Generic)
  set_target_properties(graff PROPERTIES POSITION_INDEPENDENT_CODE ON)
  target_compile_options(graff PRIVATE -fno-semantic-interposition)
endif()

# Properties of sources belong to the folder of their target.
set(port ${PROJECT_SOURCE_DIR}/port)
# Each is its own member of the archive, so that a program's own clock replaces ours.
set_source_files_properties(${port}/parallel.cpp ${port}/posix/clock.cpp ${port}/cortex_m/clock.cpp
                            PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
# Only one file is compiled for OpenMP, so the solver's code, and with it every result, is the same without.
if(GRAFF_OPENMP AND NOT GRAFF_BARE_METAL)
  find_package(OpenMP COMPONENTS CXX)
  if(OpenMP_CXX_FOUND)
    set_source_files_properties(${port}/parallel.cpp PROPERTIES COMPILE_FLAGS "${OpenMP_CXX_FLAGS}")
    target_link_libraries(graff INTERFACE $<LINK_ONLY:OpenMP::OpenMP_CXX>)
  endif()
endif()

# For tests and benchmarks that reach into graff::detail.
add_library(graff_detail INTERFACE)
target_include_directories(graff_detail INTERFACE . ${PROJECT_SOURCE_DIR}/port/include)
target_compile_definitions(graff_detail INTERFACE GRAFF_INSIDE)
target_link_libraries(graff_detail INTERFACE graff)

if(GRAFF_DISPATCH)
  include(cmake/dispatch.cmake)
endif()
