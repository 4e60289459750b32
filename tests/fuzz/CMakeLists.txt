# One program for all targets. scripts/fuzz builds it with libFuzzer; otherwise it only replays files.
add_executable(qcws_fuzz targets.cpp xml.cpp http.cpp soap.cpp credentials.cpp readers.cpp wsdl.cpp)
target_include_directories(qcws_fuzz PRIVATE ${PROJECT_SOURCE_DIR}/tests)
target_link_libraries(qcws_fuzz PRIVATE qcws_access qcws_formats)

if(QCWS_SANITIZE MATCHES fuzzer)
  target_link_options(qcws_fuzz PRIVATE -fsanitize=fuzzer)
  # These two must be linked, but hold no parser of ours.
  foreach(library qcws_select qcws_stubs)
    target_compile_options(${library} PRIVATE -O0 -g0 -fno-sanitize=all)
  endforeach()
else()
  target_sources(qcws_fuzz PRIVATE replay.cpp)
endif()
qcws_check_target(qcws_fuzz)

if(QCWS_SANITIZE MATCHES address)
  add_test(NAME fuzz.replay
           COMMAND /usr/bin/python3 ${CMAKE_CURRENT_SOURCE_DIR}/corpus.py replay $<TARGET_FILE:qcws_fuzz>)
  set_tests_properties(fuzz.replay PROPERTIES TIMEOUT 300)
else()
  set_target_properties(qcws_fuzz PROPERTIES EXCLUDE_FROM_ALL ON)
endif()
