include(FindEigen.cmake)
find_package(Threads REQUIRED)

file(GLOB_RECURSE core_sources CONFIGURE_DEPENDS nlscert/*.cpp)
add_library(nlscert_core STATIC ${core_sources})
target_include_directories(nlscert_core PUBLIC ${CMAKE_CURRENT_SOURCE_DIR})
target_link_libraries(nlscert_core PRIVATE Eigen3::Eigen Threads::Threads)
# Eigen then refuses to compile any part of itself that is under the LGPL.
target_compile_definitions(nlscert_core PRIVATE EIGEN_MPL2_ONLY)

# Pairing real and imaginary parts in one register lengthens the recurrences of a band solve.
set_source_files_properties(nlscert/element/band_step_solver.cpp nlscert/numerics/band_matrix.cpp
                            PROPERTIES COMPILE_OPTIONS -fno-tree-slp-vectorize)
# Fusing a product with a sum would lose the rounding errors that this file keeps.
set_source_files_properties(nlscert/numerics/double_double.cpp
                            PROPERTIES COMPILE_OPTIONS -ffp-contract=off)
# Eigen is slow to optimise, and a tableau is computed only once.
set_source_files_properties(nlscert/stepper/gauss_tableau.cpp PROPERTIES COMPILE_OPTIONS -O0)

if(NLSCERT_PYTHON)
  find_package(pybind11 CONFIG REQUIRED)
  file(GLOB binding_sources CONFIGURE_DEPENDS bindings/*.cpp)
  pybind11_add_module(_core NO_EXTRAS OPT_SIZE ${binding_sources})
  target_link_libraries(_core PRIVATE nlscert_core)
  # As one unit, pybind11 is compiled once. But clang-tidy needs a command for each file.
  if(NOT CMAKE_EXPORT_COMPILE_COMMANDS)
    set_target_properties(_core PROPERTIES UNITY_BUILD ON)
  endif()
  install(TARGETS _core DESTINATION nlscert)
endif()
