add_executable(test_firmware firmware_test.cpp)
target_include_directories(test_firmware PRIVATE .. ${PROJECT_SOURCE_DIR}/port)
target_link_libraries(test_firmware PRIVATE graff_replay graff_board)
add_test(NAME "firmware: Answers, workspace, stack, deadline and clock" COMMAND test_firmware)

add_test(NAME "firmware: The workloads are right on a queue of 64 and 8 KiB of stack"
         COMMAND graff_timing --seeds 4 --repeats 1 --stack-limit 8192)

set(check ${CMAKE_CURRENT_SOURCE_DIR}/check ${CMAKE_NM})
add_test(NAME "firmware: No allocator, exceptions or double precision"
         COMMAND ${check} symbols $<TARGET_FILE:graff> $<TARGET_FILE:graff_c_example> $<TARGET_FILE:graff_timing>
                 $<TARGET_FILE:test_firmware>)
# The example holds align, PnL and refine, with all that they need from the C library.
add_test(NAME "firmware: At most 128 KiB of code" COMMAND ${check} flash $<TARGET_FILE:graff_c_example> 131072)

add_library(test_forbidden STATIC forbidden.c)
add_test(NAME "firmware: The symbol check trips" COMMAND ${check} symbols $<TARGET_FILE:test_forbidden>)
add_test(NAME "firmware: The code check trips" COMMAND ${check} flash $<TARGET_FILE:graff_c_example> 1000)
set_tests_properties("firmware: The symbol check trips" PROPERTIES PASS_REGULAR_EXPRESSION "links:.*__aeabi_dmul.*malloc")
set_tests_properties("firmware: The code check trips" PROPERTIES WILL_FAIL ON)

get_directory_property(tests TESTS)
set_tests_properties(${tests} PROPERTIES LABELS firmware TIMEOUT 300)
