file(GLOB sources CONFIGURE_DEPENDS *.cpp)
add_library(graff_io STATIC ${sources})
target_include_directories(graff_io PUBLIC ..)
target_link_libraries(graff_io PUBLIC graff::graff)
