add_executable(graff_c_example main.c)
set_target_properties(graff_c_example PROPERTIES OUTPUT_NAME graff-c-example C_STANDARD 99 C_EXTENSIONS OFF)
target_link_libraries(graff_c_example PRIVATE graff $<$<BOOL:${GRAFF_BARE_METAL}>:graff_board>)
