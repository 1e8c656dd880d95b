# Lets a target include <generated/records.hpp>, and writes generated/_records.py beside it. Both are made while
# configuring, so that the linters find them without a build.
function(lfmt_use_records target)
  set(here ${CMAKE_CURRENT_FUNCTION_LIST_DIR})
  find_package(Python 3.10 COMPONENTS Interpreter)
  if(NOT Python_Interpreter_FOUND)
    message(FATAL_ERROR "Building the lfmt command needs Python. On Debian:\n  apt install python3")
  endif()
  file(GLOB inputs CONFIGURE_DEPENDS ${here}/*.py ${here}/../../lfmt/*.hpp ${here}/../../mc/*.hpp)
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${inputs})
  execute_process(COMMAND ${Python_EXECUTABLE} -B ${here}/generate.py ${CMAKE_CURRENT_BINARY_DIR}/generated
    COMMAND_ERROR_IS_FATAL ANY)
  target_include_directories(${target} PRIVATE ${CMAKE_CURRENT_BINARY_DIR})
endfunction()
