# Catch2 2, from the system or from the Python package that `make test` installs.
find_package(Python QUIET COMPONENTS Interpreter)
execute_process(COMMAND ${Python_EXECUTABLE} -c "import sysconfig; print(sysconfig.get_path('purelib'))"
                OUTPUT_VARIABLE site_packages OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_QUIET)
find_path(CATCH2_INCLUDE_DIR catch2/catch.hpp HINTS "${site_packages}/catch2/install/include" REQUIRED)

file(GLOB test_sources CONFIGURE_DEPENDS test_*.cpp)
add_executable(nlscert_tests main.cpp ${test_sources})
target_include_directories(nlscert_tests SYSTEM PRIVATE ${CATCH2_INCLUDE_DIR})
target_link_libraries(nlscert_tests PRIVATE nlscert_core)
target_compile_options(nlscert_tests PRIVATE -O0)  # the time goes into the core, not the tests

# One ctest per file: Catch2's -# tags each case with its file's name.
foreach(source ${test_sources})
  get_filename_component(name ${source} NAME_WE)
  add_test(NAME ${name} COMMAND nlscert_tests "-#" "[#${name}]" --warn NoTests)
endforeach()
