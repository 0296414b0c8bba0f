find_package(CLI11 2.1 REQUIRED)
find_package(nlohmann_json 3.9 REQUIRED)

file(GLOB sources CONFIGURE_DEPENDS *.cpp)
add_executable(graff_cli ${sources})
set_target_properties(graff_cli PROPERTIES OUTPUT_NAME graff)
target_link_libraries(graff_cli PRIVATE graff_io CLI11::CLI11 nlohmann_json::nlohmann_json)
# Nothing here is hot, and optimising CLI11 takes longer than building the solver.
target_compile_options(graff_cli PRIVATE -O0)
