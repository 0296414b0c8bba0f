# The harness as a program, on every platform. timing_test.cpp, which has its parts, goes with the Catch2 suite.
set(cases report failures hostile)
if(NOT GRAFF_BARE_METAL)
  # The library's one OpenMP file, built again without it.
  add_executable(test_timing_serial ${PROJECT_SOURCE_DIR}/tools/timing/main.cpp ${PROJECT_SOURCE_DIR}/port/parallel.cpp)
  target_link_libraries(test_timing_serial PRIVATE graff_replay graff_board)
  set(serial -DSERIAL=$<TARGET_FILE:test_timing_serial>)
  list(APPEND cases threads)
endif()

foreach(case IN LISTS cases)
  add_test(NAME "timing: ${case}"
           COMMAND ${CMAKE_COMMAND} -DCASE=${case} "-DEMULATOR=${CMAKE_CROSSCOMPILING_EMULATOR}" ${serial}
                   -DPROGRAM=$<TARGET_FILE:graff_timing> -P ${CMAKE_CURRENT_SOURCE_DIR}/program_test.cmake)
  set_tests_properties("timing: ${case}" PROPERTIES LABELS timing TIMEOUT 600)
endforeach()
