option(LFMT_MPI "Let `lfmt mc campaign` share its jobs among MPI ranks" OFF)
find_package(Threads REQUIRED)

lfmt_sources(sources .)
add_library(lfmt_mc SHARED ${sources})
add_library(lfmt::mc ALIAS lfmt_mc)
lfmt_configure(lfmt_mc)
lfmt_share_headers(lfmt_mc)
set_target_properties(lfmt_mc PROPERTIES EXPORT_NAME mc INSTALL_RPATH $ORIGIN
  VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR}.${PROJECT_VERSION_MINOR})
target_link_libraries(lfmt_mc PUBLIC lfmt PRIVATE $<BUILD_INTERFACE:lfmt_dependencies> Threads::Threads)
# Each folder is compiled as one unit, because most of the time would go into the standard headers.
set_target_properties(lfmt_mc PROPERTIES UNITY_BUILD ON UNITY_BUILD_MODE GROUP)
foreach(source IN LISTS sources)
  cmake_path(GET source PARENT_PATH folder)
  cmake_path(GET folder FILENAME folder)
  set_source_files_properties(${source} PROPERTIES UNITY_GROUP ${folder})
endforeach()
# A seed must give the same numbers with and without fused multiply-add.
target_compile_options(lfmt_mc PRIVATE -ffp-contract=off)

# Highway includes this file once for each instruction set.
set_source_files_properties(kernels/row_update.cpp PROPERTIES
  SKIP_UNITY_BUILD_INCLUSION ON COMPILE_OPTIONS $<$<CONFIG:Release>:-O3>)

if(LFMT_MPI)
  set(MPI_CXX_SKIP_MPICXX ON)
  find_package(MPI REQUIRED COMPONENTS CXX)
  target_link_libraries(lfmt_mc PRIVATE MPI::MPI_CXX)
  set_source_files_properties(campaign/ranks.cpp PROPERTIES COMPILE_DEFINITIONS LFMT_MPI)
endif()

install(TARGETS lfmt_mc EXPORT lfmt)
install(FILES options.hpp simulation.hpp DESTINATION ${CMAKE_INSTALL_INCLUDEDIR}/mc)
