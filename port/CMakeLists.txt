target_include_directories(graff PRIVATE include)
target_sources(graff PRIVATE parallel.cpp posix/clock.cpp)

if(GRAFF_OPENMP)
  find_package(OpenMP COMPONENTS CXX)
  if(OpenMP_CXX_FOUND)
    target_link_libraries(graff PRIVATE OpenMP::OpenMP_CXX)
  endif()
endif()

# ARMv7's NEON flushes denormals, so without the first flag GCC takes float vectors apart. The others take back the
# liberties that come with it.
if(CMAKE_CXX_COMPILER_ID STREQUAL GNU AND CMAKE_SYSTEM_PROCESSOR MATCHES "^armv[78]")
  set(neon -funsafe-math-optimizations -fno-associative-math -fno-reciprocal-math -fsigned-zeros -ftrapping-math)
  target_compile_options(graff PRIVATE ${neon})
  target_compile_options(graff_detail INTERFACE ${neon})
endif()
