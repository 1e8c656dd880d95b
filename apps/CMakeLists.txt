lfmt_sources(sources .)
list(FILTER sources EXCLUDE REGEX "/python/[^/]*$")
add_executable(lfmt_command ${sources})
lfmt_configure(lfmt_command)
include(records/records.cmake)
lfmt_use_records(lfmt_command)
set_target_properties(lfmt_command PROPERTIES OUTPUT_NAME lfmt EXPORT_NAME command)
add_executable(lfmt::command ALIAS lfmt_command)
target_link_libraries(lfmt_command PRIVATE lfmt lfmt_common lfmt_settings fmt::fmt nlohmann_json::nlohmann_json CLI11::CLI11)

# It only reads options and writes results, and optimising it would triple the time of its build.
target_compile_options(lfmt_command PRIVATE $<$<CONFIG:Release>:-O0>)
set_source_files_properties(shared/json.cpp PROPERTIES COMPILE_OPTIONS $<$<CONFIG:Release>:-O1>)
