find_package(CLI11 2.1 REQUIRED)
find_package(nlohmann_json 3.11 REQUIRED)

# Everything but main(), so that the tests can link it. Objects, because subcommands register themselves.
lfmt_sources(sources .)
list(FILTER sources EXCLUDE REGEX "/main\\.cpp$")
add_library(lfmt_apps OBJECT ${sources})
lfmt_configure(lfmt_apps)
lfmt_optimise_lightly(lfmt_apps)
target_link_libraries(lfmt_apps
  PUBLIC lfmt $<TARGET_NAME_IF_EXISTS:lfmt_mc> fmt::fmt nlohmann_json::nlohmann_json
  PRIVATE CLI11::CLI11)

add_executable(lfmt_command main.cpp)
lfmt_configure(lfmt_command)
target_compile_options(lfmt_command PRIVATE $<$<CONFIG:Release>:-O0>)  # It only parses the command line.
set_target_properties(lfmt_command PROPERTIES OUTPUT_NAME lfmt)
target_link_libraries(lfmt_command PRIVATE lfmt_apps)
