# Compiler settings, and the functions that every target is made with.

include(CheckCXXCompilerFlag)

if(PROJECT_IS_TOP_LEVEL)
  if(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
    set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
  endif()
  set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
  find_program(LFMT_CCACHE ccache)
  if(LFMT_CCACHE AND NOT DEFINED CMAKE_CXX_COMPILER_LAUNCHER)
    set(CMAKE_CXX_COMPILER_LAUNCHER ${LFMT_CCACHE})
  endif()
endif()

# No -march=native and no -ffast-math: one binary serves every processor, and infinities carry meaning.
string(REPLACE "-O3" "-O2" CMAKE_CXX_FLAGS_RELEASE "${CMAKE_CXX_FLAGS_RELEASE}")
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_LINK_DEPENDS_NO_SHARED ON)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)
set(CMAKE_LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/${CMAKE_INSTALL_LIBDIR})

# Sets `variable` to every source below `folder`.
function(lfmt_sources variable folder)
  file(GLOB_RECURSE found CONFIGURE_DEPENDS ${CMAKE_CURRENT_SOURCE_DIR}/${folder}/*.cpp)
  foreach(source IN LISTS found)
    cmake_path(GET source PARENT_PATH parent)
    file(RELATIVE_PATH parent ${PROJECT_SOURCE_DIR} ${parent})
    string(MAKE_C_IDENTIFIER ${parent} group)
    set_source_files_properties(${source} PROPERTIES UNITY_GROUP ${group})
  endforeach()
  set(${variable} ${found} PARENT_SCOPE)
endfunction()

# Moves the sources that lie in the named folders from the list `from` to the list `variable`.
function(lfmt_take_folders variable from)
  list(JOIN ARGN "|" folders)
  set(taken ${${from}})
  list(FILTER taken INCLUDE REGEX "/(${folders})/[^/]*$")
  list(REMOVE_ITEM ${from} ${taken})
  set(${variable} ${taken} PARENT_SCOPE)
  set(${from} ${${from}} PARENT_SCOPE)
endfunction()

function(lfmt_configure target)
  if(LFMT_JOIN_FOLDERS)
    set_target_properties(${target} PROPERTIES UNITY_BUILD ON UNITY_BUILD_MODE GROUP)
  endif()
  set_target_properties(${target} PROPERTIES CXX_VISIBILITY_PRESET hidden VISIBILITY_INLINES_HIDDEN ON)
  target_compile_features(${target} PUBLIC cxx_std_20)
  target_compile_options(${target} PRIVATE
    -Wall -Wextra -Wpedantic -Wshadow -Wno-missing-field-initializers -fno-semantic-interposition
    # GCC 12 reports these falsely inside std::string and std::optional.
    $<$<CXX_COMPILER_ID:GNU>:-Wno-restrict -Wno-maybe-uninitialized>
    $<$<BOOL:${LFMT_WERROR}>:-Werror>)
endfunction()

# For code in which no run spends its time. Full optimisation would nearly double the time of a build.
function(lfmt_optimise_lightly target)
  target_compile_options(${target} PRIVATE $<$<CONFIG:Release>:-O1>)
  # From version 13 on, GCC takes the shared headers only if these are set as -O2 sets them.
  check_cxx_compiler_flag(-munroll-only-small-loops LFMT_HAS_SMALL_UNROLLING)
  if(LFMT_HAS_SMALL_UNROLLING)
    target_compile_options(${target} PRIVATE $<$<CONFIG:Release>:-munroll-only-small-loops -mvzeroupper>)
  endif()
endfunction()

# Parsing these is a third of the work of compiling a folder.
function(lfmt_share_headers target)
  if(NOT LFMT_JOIN_FOLDERS)
    return()
  endif()
  get_target_property(type ${target} TYPE)
  if(type STREQUAL "EXECUTABLE")
    target_compile_options(${target} PRIVATE -fPIC)  # As the shared headers were compiled.
  endif()
  if(target STREQUAL "lfmt_solver")
    target_precompile_headers(${target} PRIVATE <Eigen/Core> <fmt/format.h> <fmt/ranges.h> <algorithm> <filesystem>
      <functional> <map> <memory> <mutex> <numeric> <optional> <set> <span> <thread> <variant> <vector>)
  else()
    target_precompile_headers(${target} REUSE_FROM lfmt_solver)
  endif()
endfunction()

# A part of the shared library.
function(lfmt_add_layer target)
  add_library(${target} OBJECT ${ARGN})
  lfmt_configure(${target})
  lfmt_share_headers(${target})
  set_target_properties(${target} PROPERTIES POSITION_INDEPENDENT_CODE ON)
  target_include_directories(${target} PRIVATE ${PROJECT_SOURCE_DIR})
  target_link_libraries(${target} PRIVATE lfmt_dependencies)
endfunction()
