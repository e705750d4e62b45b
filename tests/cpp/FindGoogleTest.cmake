# Provides GTest::gtest_main: the system's, or else one built from the sources that make installs.
set(NLSCERT_GOOGLETEST "" CACHE PATH "GoogleTest's sources, for a system that lacks it")

find_package(GTest 1.12 CONFIG QUIET)
if(GTest_FOUND)
  message(STATUS "Using GoogleTest in ${GTest_DIR}")
  return()
endif()

if(NOT EXISTS "${NLSCERT_GOOGLETEST}/src/gtest-all.cc")
  message(FATAL_ERROR "GoogleTest 1.12 or later was not found. Install it, or run: make test-cpp")
endif()
find_package(Threads REQUIRED)
add_library(googletest STATIC "${NLSCERT_GOOGLETEST}/src/gtest-all.cc"
                              "${NLSCERT_GOOGLETEST}/src/gtest_main.cc")
target_include_directories(googletest SYSTEM PUBLIC "${NLSCERT_GOOGLETEST}/include"
                                             PRIVATE "${NLSCERT_GOOGLETEST}")
target_compile_options(googletest PRIVATE -O0 -w)
target_link_libraries(googletest PUBLIC Threads::Threads)
add_library(GTest::gtest_main ALIAS googletest)
message(STATUS "Using GoogleTest in ${NLSCERT_GOOGLETEST}")
