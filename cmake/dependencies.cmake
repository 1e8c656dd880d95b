# What lfmt is built with. None of it shows in the public headers.

find_package(Eigen3 QUIET NO_MODULE)  # Asking for 3.4 would refuse every later major version.
find_package(fmt 9 QUIET)
find_package(OpenMP QUIET COMPONENTS CXX)
find_package(PkgConfig QUIET)
find_package(Iconv QUIET)
find_package(tomlplusplus 3.3 QUIET)
find_path(LFMT_BOOST_HEADERS boost/multiprecision/mpfr.hpp)
find_library(LFMT_SPGLIB symspg)
find_path(LFMT_SPGLIB_HEADERS spglib.h PATH_SUFFIXES spglib)
if(PkgConfig_FOUND)
  pkg_check_modules(hwy QUIET IMPORTED_TARGET libhwy>=1.0)
  pkg_check_modules(qhull QUIET IMPORTED_TARGET qhull_r)
  pkg_check_modules(mpfr QUIET IMPORTED_TARGET mpfr gmp)
  pkg_check_modules(nlopt QUIET IMPORTED_TARGET nlopt>=2.7)
endif()
if(Eigen3_VERSION VERSION_LESS 3.4)
  set(Eigen3_FOUND OFF)
endif()

# Each variable, with the Debian package that sets it.
set(wanted LFMT_BOOST_HEADERS libboost-dev Eigen3_FOUND libeigen3-dev fmt_FOUND libfmt-dev OpenMP_CXX_FOUND libomp-dev
  PkgConfig_FOUND pkgconf LFMT_SPGLIB libsymspg-dev hwy_FOUND libhwy-dev mpfr_FOUND libmpfr-dev
  qhull_FOUND libqhull-dev
  LFMT_SPGLIB_HEADERS libsymspg-dev nlopt_FOUND libnlopt-dev tomlplusplus_FOUND libtomlplusplus-dev Iconv_FOUND libc6-dev)
if(LFMT_BUILD_COMMAND)
  find_package(CLI11 2.1 QUIET)
  find_package(nlohmann_json 3.11 QUIET)
  list(APPEND wanted CLI11_FOUND libcli11-dev nlohmann_json_FOUND nlohmann-json3-dev)
endif()
set(missing "")
while(wanted)
  list(POP_FRONT wanted found package)
  if(NOT ${found})
    string(APPEND missing " ${package}")
  endif()
endwhile()
if(missing)
  message(FATAL_ERROR "lfmt needs system packages that are missing or too old. On Debian:\n  apt install${missing}\n"
    "With no root, use the conda environment of environment.yml.")
endif()

add_library(lfmt_dependencies INTERFACE)
target_link_libraries(lfmt_dependencies INTERFACE
  Eigen3::Eigen fmt::fmt OpenMP::OpenMP_CXX Iconv::Iconv tomlplusplus::tomlplusplus
  PkgConfig::hwy PkgConfig::mpfr PkgConfig::nlopt PkgConfig::qhull ${LFMT_SPGLIB} ${CMAKE_DL_LIBS})
target_include_directories(lfmt_dependencies SYSTEM INTERFACE ${LFMT_BOOST_HEADERS} ${LFMT_SPGLIB_HEADERS})
