# The checks are a library of their own, so that the tests replay the fuzzer's findings with any compiler.
add_library(graff_fuzz_parsers STATIC EXCLUDE_FROM_ALL parsers.cpp)
target_link_libraries(graff_fuzz_parsers PUBLIC graff_plot)

if(GRAFF_FUZZ)
  target_compile_options(graff PRIVATE -O0 -fno-sanitize=all)  # The fuzzer never calls the solvers.
  add_executable(graff_fuzz main.cpp)
  target_link_libraries(graff_fuzz PRIVATE graff_fuzz_parsers)
  target_link_options(graff_fuzz PRIVATE -fsanitize=fuzzer)
endif()
