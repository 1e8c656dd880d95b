# Copies the libraries that the command needs into the package, and has each look for the others beside itself.
set(native ${CMAKE_INSTALL_PREFIX}/lfmt/_native)
file(GET_RUNTIME_DEPENDENCIES EXECUTABLES ${command} RESOLVED_DEPENDENCIES_VAR libraries
  PRE_EXCLUDE_REGEXES "^ld-" "^lib(c|m|dl|rt|pthread|gcc_s|stdc\\+\\+|mpi)\\.so")
file(MAKE_DIRECTORY ${native}/lib)
foreach(library IN LISTS libraries)
  cmake_path(GET library FILENAME name)
  file(COPY_FILE ${library} ${native}/lib/${name})
  execute_process(COMMAND ${patchelf} --set-rpath $ORIGIN ${native}/lib/${name} COMMAND_ERROR_IS_FATAL ANY)
endforeach()
execute_process(COMMAND ${patchelf} --set-rpath $ORIGIN/../lib ${native}/bin/lfmt COMMAND_ERROR_IS_FATAL ANY)
