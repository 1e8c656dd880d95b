option(LFMT_MPI "Let campaigns and checks share their work among MPI ranks" OFF)

find_package(Threads REQUIRED)

lfmt_sources(sources .)
lfmt_take_folders(sampling_sources sources analysis estimators kernels run system)
lfmt_take_folders(settings_sources sources settings)
lfmt_add_layer(lfmt_settings ${settings_sources})
lfmt_optimise_lightly(lfmt_settings)
lfmt_add_layer(lfmt_sampling ${sampling_sources})
lfmt_add_layer(lfmt_simulation ${sources})
lfmt_optimise_lightly(lfmt_simulation)
target_link_libraries(lfmt_sampling PRIVATE Threads::Threads)

# A seed must give the same numbers with and without fused multiply-add.
target_compile_options(lfmt_sampling PRIVATE -ffp-contract=off)
target_compile_options(lfmt_simulation PRIVATE -ffp-contract=off)

# Highway includes these files once for each instruction set. A precompiled header would bring back its own -O2, which
# leaves the sums in memory and costs a third of the speed.
set_source_files_properties(kernels/row_update.cpp kernels/lane_update.cpp PROPERTIES
  SKIP_UNITY_BUILD_INCLUSION ON SKIP_PRECOMPILE_HEADERS ON COMPILE_OPTIONS $<$<CONFIG:Release>:-O3>)

if(LFMT_MPI)
  set(MPI_CXX_SKIP_MPICXX ON)
  find_package(MPI REQUIRED COMPONENTS CXX)
  target_link_libraries(lfmt_simulation PRIVATE MPI::MPI_CXX)
  set_source_files_properties(campaign/ranks.cpp PROPERTIES COMPILE_DEFINITIONS LFMT_MPI)
endif()
