target_include_directories(graff PRIVATE include)
target_sources(graff PRIVATE parallel.cpp posix/clock.cpp)

if(GRAFF_OPENMP)
  find_package(OpenMP COMPONENTS CXX)
  if(OpenMP_CXX_FOUND)
    target_link_libraries(graff PRIVATE OpenMP::OpenMP_CXX)
  endif()
endif()
