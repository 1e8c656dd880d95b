# Copies lfmt's own library into the package, where the command and the module look for it. The libraries that it
# needs stay where they are, until repair_wheel.py brings them in.
set(native ${CMAKE_INSTALL_PREFIX}/lfmt/_native)
file(MAKE_DIRECTORY ${native}/lib)
file(COPY_FILE ${library} ${native}/lib/${soname})
if(CMAKE_HOST_APPLE)
  execute_process(COMMAND install_name_tool -add_rpath @loader_path/../lib ${native}/bin/lfmt)
  return()
endif()
# The places of the other libraries are kept, as those of a conda environment must be.
execute_process(COMMAND ${patchelf} --print-rpath ${native}/bin/lfmt OUTPUT_VARIABLE places
  OUTPUT_STRIP_TRAILING_WHITESPACE COMMAND_ERROR_IS_FATAL ANY)
cmake_path(GET library PARENT_PATH built)
string(REPLACE ":" ";" places "$ORIGIN/../lib:${places}")
list(REMOVE_ITEM places "" ${built})
list(REMOVE_DUPLICATES places)
list(JOIN places ":" places)
execute_process(COMMAND ${patchelf} --set-rpath ${places} ${native}/bin/lfmt COMMAND_ERROR_IS_FATAL ANY)
