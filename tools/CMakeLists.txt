add_subdirectory(io)
add_subdirectory(plot)
add_subdirectory(cli)
add_subdirectory(fuzz)
