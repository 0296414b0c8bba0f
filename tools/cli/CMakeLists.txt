find_package(CLI11 2.1 REQUIRED)
find_package(nlohmann_json 3.9 REQUIRED)

file(GLOB sources CONFIGURE_DEPENDS *.cpp)
add_executable(graff_cli ${sources})
set_target_properties(graff_cli PROPERTIES OUTPUT_NAME graff)
target_link_libraries(graff_cli PRIVATE graff_experiments graff_plot CLI11::CLI11 nlohmann_json::nlohmann_json)
# Optimising CLI11 takes as long as building the solver. The other files keep the build's flags, because the linker
# may give their copies of Eigen's functions to the solver.
set_source_files_properties(command.cpp json.cpp PROPERTIES COMPILE_OPTIONS -O0 SKIP_UNITY_BUILD_INCLUSION ON)

if(GRAFF_INSTALL)
  install(TARGETS graff_cli)
endif()
