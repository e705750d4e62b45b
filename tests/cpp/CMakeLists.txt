include(FindGoogleTest.cmake)

file(GLOB test_sources CONFIGURE_DEPENDS test_*.cpp)
add_executable(nlscert_tests ${test_sources})
target_link_libraries(nlscert_tests PRIVATE nlscert_core GTest::gtest_main)
target_compile_options(nlscert_tests PRIVATE -O0)  # the time goes into the core, not the tests

include(GoogleTest)
gtest_discover_tests(nlscert_tests DISCOVERY_MODE PRE_TEST DISCOVERY_TIMEOUT 60)
