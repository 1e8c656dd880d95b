cmake_minimum_required(VERSION 3.25)
project(lfmt VERSION 0.1.0 LANGUAGES C CXX
  DESCRIPTION "Phase diagrams of lattice gases by lattice fundamental measure theory")

option(LFMT_BUILD_COMMAND "Build the lfmt command and the simulation library" ${PROJECT_IS_TOP_LEVEL})
option(LFMT_BUILD_TESTS "Build the tests, and define the benchmarks" ${PROJECT_IS_TOP_LEVEL})
option(LFMT_WERROR "Treat compiler warnings as errors" OFF)
option(LFMT_FUZZ "Build the libFuzzer targets (needs Clang)" OFF)
option(LFMT_JOIN_FOLDERS "Compile each folder as one unit: a faster clean build, and slower small changes" OFF)

include(GNUInstallDirs)
include(cmake/compiler.cmake)
include(cmake/dependencies.cmake)

# The library is shared, so that programs that use it need none of its dependencies.
lfmt_sources(sources lfmt)
set(solver_sources ${sources})
set(solver_folders "/lfmt/(numerics|functional|phases|profiles)/[^/]*$")
list(FILTER solver_sources INCLUDE REGEX ${solver_folders})
list(FILTER sources EXCLUDE REGEX ${solver_folders})
add_library(lfmt_solver OBJECT ${solver_sources})
lfmt_configure(lfmt_solver)
lfmt_share_headers(lfmt_solver)
set_target_properties(lfmt_solver PROPERTIES POSITION_INDEPENDENT_CODE ON)
target_include_directories(lfmt_solver PRIVATE ${PROJECT_SOURCE_DIR})
target_link_libraries(lfmt_solver PRIVATE lfmt_dependencies)

add_library(lfmt SHARED $<TARGET_OBJECTS:lfmt_solver> ${sources})
add_library(lfmt::lfmt ALIAS lfmt)
lfmt_configure(lfmt)
lfmt_optimise_lightly(lfmt)
lfmt_share_headers(lfmt)
set_target_properties(lfmt PROPERTIES
  VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR}.${PROJECT_VERSION_MINOR})
target_include_directories(lfmt PUBLIC
  $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}> $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
target_link_libraries(lfmt PRIVATE $<BUILD_INTERFACE:lfmt_dependencies>)

# The build tree has the layout of an installation, so the library finds its data in one way in both.
file(RELATIVE_PATH data_from_library ${CMAKE_INSTALL_FULL_LIBDIR} ${CMAKE_INSTALL_FULL_DATADIR}/lfmt)
cmake_path(SET build_data NORMALIZE ${CMAKE_LIBRARY_OUTPUT_DIRECTORY}/${data_from_library})
cmake_path(GET build_data PARENT_PATH build_share)
file(MAKE_DIRECTORY ${build_share})
file(CREATE_LINK ${PROJECT_SOURCE_DIR}/data ${build_data} SYMBOLIC)
target_compile_definitions(lfmt PRIVATE
  LFMT_VERSION="${PROJECT_VERSION}" LFMT_DATA_FROM_LIBRARY="${data_from_library}")

if(LFMT_BUILD_COMMAND)
  if(EXISTS ${PROJECT_SOURCE_DIR}/mc/CMakeLists.txt)
    add_subdirectory(mc)
  endif()
  add_subdirectory(apps)
  if(LFMT_BUILD_TESTS)
    enable_testing()
    add_subdirectory(tests)
  endif()
endif()

include(cmake/install.cmake)
