cmake_minimum_required(VERSION 3.20...4.0)
project(nlscert LANGUAGES CXX)

option(NLSCERT_PYTHON "Build the Python module" OFF)
option(NLSCERT_TESTS "Build the C++ tests" OFF)
option(NLSCERT_WERROR "Treat warnings as errors" OFF)
option(NLSCERT_SANITIZE "Build with AddressSanitizer and UndefinedBehaviorSanitizer" OFF)

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_CXX_SCAN_FOR_MODULES OFF)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release)
endif()

# No fast-math: the bound's allowance for rounding assumes IEEE arithmetic.
add_compile_options(-Wall -Wextra -Wshadow -Wno-missing-field-initializers -Wno-psabi
                    -fopenmp-simd -fno-math-errno -ffp-contract=fast)
if(CMAKE_CXX_COMPILER_ID MATCHES "Clang")
  add_compile_options(-Wno-pass-failed)  # `omp simd` is a hint, and clang warns if it declines one
endif()
if(NLSCERT_WERROR)
  add_compile_options(-Werror)
endif()
if(NLSCERT_SANITIZE)
  add_compile_options(-fsanitize=address,undefined -fno-sanitize-recover=all -D_GLIBCXX_ASSERTIONS)
  add_link_options(-fsanitize=address,undefined)
endif()

if(NLSCERT_PYTHON)
  find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module)
endif()

add_subdirectory(cpp)
if(NLSCERT_TESTS)
  enable_testing()
  add_subdirectory(tests/cpp)
endif()
