# Provides Eigen3::Eigen: the system's, or else the one in the Python package cmeel-eigen.
find_package(Eigen3 CONFIG QUIET)
if(NOT Eigen3_FOUND OR Eigen3_VERSION VERSION_LESS 3.4)
  find_package(Python QUIET COMPONENTS Interpreter)
  execute_process(
    COMMAND ${Python_EXECUTABLE} -c
            "import importlib.metadata as m; print(m.distribution('cmeel-eigen').locate_file('cmeel.prefix'))"
    OUTPUT_VARIABLE cmeel_prefix OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_QUIET)
  set(eigen_headers "${cmeel_prefix}/include/eigen3")
  if(NOT EXISTS "${eigen_headers}/Eigen/Core")
    message(FATAL_ERROR "Eigen 3.4 was not found. Install it, or run: pip install cmeel-eigen")
  endif()
  if(NOT TARGET Eigen3::Eigen)
    add_library(Eigen3::Eigen INTERFACE IMPORTED)
  endif()
  set_target_properties(Eigen3::Eigen PROPERTIES INTERFACE_INCLUDE_DIRECTORIES "${eigen_headers}")
endif()
get_target_property(eigen_headers Eigen3::Eigen INTERFACE_INCLUDE_DIRECTORIES)
message(STATUS "Using Eigen in ${eigen_headers}")
