# libFuzzer targets, fuzz_NAME, for the readers.

if(NOT CMAKE_UNITY_BUILD)  # That build is only linted.
  foreach(layer lfmt_theory lfmt_common)
    target_compile_options(${layer} PRIVATE -fsanitize=fuzzer-no-link)
    set_target_properties(${layer} PROPERTIES DISABLE_PRECOMPILE_HEADERS ON)  # They were compiled without it.
  endforeach()
endif()

lfmt_sources(sources .)
foreach(source IN LISTS sources)
  cmake_path(GET source STEM name)
  add_executable(fuzz_${name} ${source})
  lfmt_configure(fuzz_${name})
  target_link_libraries(fuzz_${name} PRIVATE lfmt_unsealed -fsanitize=fuzzer)
endforeach()
