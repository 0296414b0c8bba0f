# In place of the Catch2 tests, which take too long under an emulator and cannot run on a bare board.
add_executable(test_onboard onboard_test.cpp)
target_include_directories(test_onboard PRIVATE ../..)
target_link_libraries(test_onboard PRIVATE graff_replay graff_board)
if(NOT CMAKE_CROSSCOMPILING)
  set_target_properties(test_onboard PROPERTIES EXCLUDE_FROM_ALL ON)
  return()
endif()
add_test(NAME "odometry: From features and from depth to MAVLink, in static memory" COMMAND test_onboard)
if(GRAFF_BARE_METAL)
  add_test(NAME "odometry: No allocator, exceptions or double precision"
           COMMAND ${PROJECT_SOURCE_DIR}/tests/firmware/check ${CMAKE_NM} symbols $<TARGET_FILE:test_onboard>)
endif()
