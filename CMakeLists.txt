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

# Each layer is a set of objects. The solver is optimised more, and the command links its own copy of the common one.
lfmt_sources(sources lfmt)
lfmt_take_folders(solver_sources sources boxes estimators functional ground numerics phases profiles series surface symmetry transfer)
lfmt_take_folders(common_sources sources options system text)
lfmt_add_layer(lfmt_solver ${solver_sources})
lfmt_add_layer(lfmt_theory ${sources})
lfmt_add_layer(lfmt_common ${common_sources})
# Highway includes this file once for each instruction set, and its tiles stay in registers only with -O3.
set_source_files_properties(lfmt/transfer/panel.cpp PROPERTIES
  SKIP_UNITY_BUILD_INCLUSION ON SKIP_PRECOMPILE_HEADERS ON COMPILE_OPTIONS $<$<CONFIG:Release>:-O3>)
lfmt_optimise_lightly(lfmt_theory)
lfmt_optimise_lightly(lfmt_common)
# The library holds the text of functional.py, which it fills in for each model.
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS lfmt/formula/functional.py)
file(READ lfmt/formula/functional.py functional_template)
file(CONFIGURE OUTPUT embedded/generated/functional_template.hpp @ONLY
  CONTENT "inline constexpr const char* kFunctionalTemplate = R\"python(@functional_template@)python\";\n")
set_source_files_properties(lfmt/formula/python_module.cpp PROPERTIES INCLUDE_DIRECTORIES ${PROJECT_BINARY_DIR}/embedded)
set(lfmt_layers lfmt_solver lfmt_theory lfmt_common)
if(LFMT_BUILD_COMMAND)
  add_subdirectory(mc)
  list(APPEND lfmt_layers lfmt_settings lfmt_sampling lfmt_simulation)
endif()

# The library is shared, so that programs that use it need none of its dependencies. It exports its public headers alone.
add_library(lfmt SHARED)
add_library(lfmt::lfmt ALIAS lfmt)
target_compile_features(lfmt PUBLIC cxx_std_20)
set_target_properties(lfmt PROPERTIES
  VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR}.${PROJECT_VERSION_MINOR})
target_include_directories(lfmt PUBLIC
  $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}> $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
foreach(layer IN LISTS lfmt_layers)
  target_link_libraries(lfmt PRIVATE $<BUILD_INTERFACE:${layer}>)
endforeach()
if(NOT APPLE)
  target_link_options(lfmt PRIVATE LINKER:--version-script=${PROJECT_SOURCE_DIR}/cmake/exports.map)
endif()

# The build tree has the layout of an installation, so the library finds its data in one way in both.
file(RELATIVE_PATH data_from_library ${CMAKE_INSTALL_FULL_LIBDIR} ${CMAKE_INSTALL_FULL_DATADIR}/lfmt)
cmake_path(SET build_data NORMALIZE ${CMAKE_LIBRARY_OUTPUT_DIRECTORY}/${data_from_library})
cmake_path(GET build_data PARENT_PATH build_share)
file(MAKE_DIRECTORY ${build_share})
file(CREATE_LINK ${PROJECT_SOURCE_DIR}/data ${build_data} SYMBOLIC)
target_compile_definitions(lfmt_theory PRIVATE
  LFMT_VERSION="${PROJECT_VERSION}" LFMT_DATA_FROM_LIBRARY="${data_from_library}")

if(LFMT_BUILD_COMMAND)
  add_library(lfmt_mc INTERFACE)
  add_library(lfmt::mc ALIAS lfmt_mc)
  set_target_properties(lfmt_mc PROPERTIES EXPORT_NAME mc)
  target_link_libraries(lfmt_mc INTERFACE lfmt)
  # For programs that link with -llfmt_mc.
  set(lfmt_mc_link ${CMAKE_LIBRARY_OUTPUT_DIRECTORY}/liblfmt_mc${CMAKE_SHARED_LIBRARY_SUFFIX})
  file(MAKE_DIRECTORY ${CMAKE_LIBRARY_OUTPUT_DIRECTORY})
  file(CREATE_LINK liblfmt${CMAKE_SHARED_LIBRARY_SUFFIX} ${lfmt_mc_link} SYMBOLIC)
  add_subdirectory(apps)
  if(LFMT_BUILD_TESTS)
    enable_testing()
    add_subdirectory(tests)
  endif()
endif()

include(cmake/install.cmake)
