# All that building and testing lfmt needs, from conda-forge. It takes no root:
#   conda env create -f environment.yml && conda activate lfmt && ./setup diagram
name: lfmt
channels:
  - conda-forge
  - nodefaults
dependencies:
  - gcc
  - gxx
  - cmake>=3.25
  - ninja
  - pkg-config
  - python>=3.11
  - pip
  - gnuplot
  - cli11
  - doctest
  - eigen
  - fmt
  - libboost-headers
  - libhwy
  - libiconv
  - mpfr
  - nlohmann_json
  - nlopt
  - qhull
  - spglib
  - tomlplusplus
