find_package(GTest REQUIRED)
include(GoogleTest)

# qcws_test(FOLDER [libraries...]) builds tests/FOLDER as FOLDER_test. It links only that folder's
# library, so a use of a higher folder fails to link.
function(qcws_test folder)
  file(GLOB sources CONFIGURE_DEPENDS ${folder}/*.cpp)
  add_executable(${folder}_test ${sources})
  target_include_directories(${folder}_test PRIVATE ${CMAKE_CURRENT_SOURCE_DIR})
  target_compile_definitions(${folder}_test PRIVATE QCWS_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
  target_link_libraries(${folder}_test PRIVATE qcws_${folder} GTest::gmock_main ${ARGN})
  set_target_properties(${folder}_test PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})
  qcws_check_target(${folder}_test)
  if(NOT folder STREQUAL "select")  # which has brute-force judges
    target_compile_options(${folder}_test PRIVATE -O0)
  endif()
  gtest_discover_tests(${folder}_test TEST_PREFIX ${folder}. DISCOVERY_MODE PRE_TEST DISCOVERY_TIMEOUT 60
                       PROPERTIES TIMEOUT 300)
endfunction()

foreach(folder model select xml formats net soap discovery monitor store registry broker)
  qcws_test(${folder})
endforeach()

# The benchmarks check every answer, so their small sizes also serve as a test. It asserts no times.
file(GLOB bench_sources CONFIGURE_DEPENDS bench/select/*.cpp)
add_executable(select_bench ${bench_sources})
target_include_directories(select_bench PRIVATE ${CMAKE_CURRENT_SOURCE_DIR})
target_link_libraries(select_bench PRIVATE qcws_formats)
set_target_properties(select_bench PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})
qcws_check_target(select_bench)
add_test(NAME bench.select COMMAND select_bench --quick)
set_tests_properties(bench.select PROPERTIES TIMEOUT 600)
foreach(name adapt broker crashes cluster discovery overload)
  add_test(NAME bench.${name} COMMAND /usr/bin/python3 -m ${name} --quick
           WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR}/bench)
  set_tests_properties(bench.${name} PROPERTIES ENVIRONMENT QCWS=${PROJECT_BINARY_DIR}/qcws TIMEOUT 600 RUN_SERIAL ON)
endforeach()

add_subdirectory(fuzz)

# For the static checks. scripts/test-package builds this example as its users do, and runs it.
add_library(library_example OBJECT ${PROJECT_SOURCE_DIR}/config/examples/library/choose.cpp)
file(MAKE_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR}/include)
file(CREATE_LINK ${PROJECT_SOURCE_DIR}/src ${CMAKE_CURRENT_BINARY_DIR}/include/qcws SYMBOLIC)
target_include_directories(library_example PRIVATE ${CMAKE_CURRENT_BINARY_DIR}/include)
target_link_libraries(library_example PRIVATE qcws_select)
qcws_check_target(library_example)

# Each file in interop/ drives the built program from outside. Debian's modules need Debian's Python.
file(GLOB interop_tests CONFIGURE_DEPENDS interop/test_*.py)
foreach(path IN LISTS interop_tests)
  cmake_path(GET path STEM name)
  add_test(NAME interop.${name} COMMAND /usr/bin/python3 -m pytest -q -rs -p no:cacheprovider ${path})
  set_tests_properties(interop.${name} PROPERTIES TIMEOUT 600
                       ENVIRONMENT "QCWS=${PROJECT_BINARY_DIR}/qcws;QCWS_SANITIZE=${QCWS_SANITIZE}")
endforeach()
