find_package(doctest 2.4 REQUIRED)

add_library(lfmt_test_main OBJECT main.cpp)
lfmt_configure(lfmt_test_main)
target_compile_options(lfmt_test_main PRIVATE $<$<CONFIG:Release>:-O0>)
target_link_libraries(lfmt_test_main PUBLIC doctest::doctest)

# The library with nothing hidden.
add_library(lfmt_unsealed STATIC)
target_include_directories(lfmt_unsealed PUBLIC ${PROJECT_SOURCE_DIR})
target_link_libraries(lfmt_unsealed PRIVATE ${lfmt_layers} PUBLIC lfmt_dependencies)

# One executable, test_FOLDER, for each folder. Each of its source files is one CTest test.
function(lfmt_add_tests folder)
  lfmt_sources(sources ${folder})
  if(NOT sources)
    return()
  endif()
  set(target test_${folder})
  add_executable(${target} ${sources})
  lfmt_configure(${target})
  target_link_libraries(${target} PRIVATE lfmt_test_main lfmt_unsealed ${ARGN})
  target_compile_definitions(${target} PRIVATE LFMT_TESTS_DIR="${CMAKE_CURRENT_SOURCE_DIR}")
  lfmt_optimise_lightly(${target})
  lfmt_share_headers(${target})
  foreach(source IN LISTS sources)
    file(RELATIVE_PATH name ${CMAKE_CURRENT_SOURCE_DIR} ${source})
    add_test(NAME ${name} COMMAND ${target} --source-file=*tests/${name})
  endforeach()
endfunction()

lfmt_add_tests(lfmt)
lfmt_add_tests(mc)
lfmt_add_tests(apps nlohmann_json::nlohmann_json)
# `./setup test quick` leaves these out. Each takes more than about six seconds.
set_tests_properties(
  apps/check_test.cpp apps/everyday_test.cpp apps/ladder_test.cpp apps/theory_commands_test.cpp
  lfmt/diagram/isotherm_test.cpp lfmt/diagram/lines_test.cpp lfmt/diagram/sweep_test.cpp
  lfmt/engine/identities_test.cpp lfmt/engine/invariance_test.cpp lfmt/engine/scan_test.cpp
  lfmt/hamiltonian/mixtures_test.cpp lfmt/ladder/auto_test.cpp lfmt/ladder/doubts_test.cpp
  lfmt/phases/state_test.cpp lfmt/plot/layout_test.cpp lfmt/transfer/corners_test.cpp
  mc/check/composition_test.cpp mc/check/isobars_test.cpp mc/check/plane_test.cpp mc/check/solved_test.cpp
  mc/check/space_test.cpp mc/flat_test.cpp mc/kernels_test.cpp mc/lanes_test.cpp mc/mixtures_test.cpp
  mc/sample_test.cpp mc/transitions_test.cpp
  PROPERTIES LABELS slow)
if(TARGET test_apps)
  add_dependencies(test_apps lfmt_command)
  target_compile_definitions(test_apps PRIVATE LFMT_COMMAND="$<TARGET_FILE:lfmt_command>")
  if(LFMT_MPI)
    target_compile_definitions(test_apps PRIVATE LFMT_MPIEXEC="${MPIEXEC_EXECUTABLE}")
  endif()
endif()

if(LFMT_MPI)
  set(MPI_CXX_SKIP_MPICXX ON)
  find_package(MPI REQUIRED COMPONENTS CXX)
  add_executable(test_mpi mpi/started.cpp)
  lfmt_configure(test_mpi)
  target_link_libraries(test_mpi PRIVATE lfmt::mc MPI::MPI_CXX)
  add_test(NAME mpi/started.cpp COMMAND ${MPIEXEC_EXECUTABLE} --oversubscribe --mca btl self,vader
    --mca oob_tcp_if_include lo -np 2 $<TARGET_FILE:test_mpi>)
  set_tests_properties(mpi/started.cpp PROPERTIES
    ENVIRONMENT "OMPI_ALLOW_RUN_AS_ROOT=1;OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1")
endif()

# Programs of earlier releases, which see only the public headers. Each must print what it printed then.
lfmt_sources(sources releases)
foreach(source IN LISTS sources)
  cmake_path(GET source STEM name)
  add_executable(release_${name} ${source})
  lfmt_configure(release_${name})
  target_link_libraries(release_${name} PRIVATE lfmt::mc)
  add_test(NAME releases/${name} WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR}/releases
    COMMAND sh -c "'$<TARGET_FILE:release_${name}>' | diff ${name}.txt -")
endforeach()

# One executable, bench_NAME, for each file of bench/. The target `benchmarks` builds them all.
add_custom_target(benchmarks)
lfmt_sources(sources bench)
foreach(source IN LISTS sources)
  cmake_path(GET source STEM name)
  add_executable(bench_${name} EXCLUDE_FROM_ALL ${source})
  lfmt_configure(bench_${name})
  target_link_libraries(bench_${name} PRIVATE lfmt_unsealed)
  target_compile_definitions(bench_${name} PRIVATE LFMT_TESTS_DIR="${CMAKE_CURRENT_SOURCE_DIR}")
  add_dependencies(benchmarks bench_${name})
endforeach()

if(LFMT_FUZZ)
  add_subdirectory(fuzz)
endif()
