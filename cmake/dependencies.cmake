# What the library is built with. None of it shows in the public headers.

find_package(Boost 1.74 REQUIRED)
find_package(Eigen3 REQUIRED NO_MODULE)  # Asking for 3.4 would refuse every later major version.
if(Eigen3_VERSION VERSION_LESS 3.4)
  message(FATAL_ERROR "lfmt needs Eigen 3.4 or later, and found ${Eigen3_VERSION}")
endif()
find_package(fmt 9 REQUIRED)
find_package(OpenMP REQUIRED COMPONENTS CXX)
find_package(PkgConfig REQUIRED)
pkg_check_modules(hwy REQUIRED IMPORTED_TARGET libhwy>=1.0)
pkg_check_modules(mpfr REQUIRED IMPORTED_TARGET mpfr gmp)
pkg_check_modules(nlopt REQUIRED IMPORTED_TARGET nlopt>=2.7)
pkg_check_modules(toml REQUIRED IMPORTED_TARGET tomlplusplus>=3.3)
find_library(LFMT_SPGLIB symspg REQUIRED)

add_library(lfmt_dependencies INTERFACE)
target_link_libraries(lfmt_dependencies INTERFACE
  Boost::headers Eigen3::Eigen fmt::fmt OpenMP::OpenMP_CXX PkgConfig::toml
  PkgConfig::hwy PkgConfig::mpfr PkgConfig::nlopt ${LFMT_SPGLIB} ${CMAKE_DL_LIBS})
