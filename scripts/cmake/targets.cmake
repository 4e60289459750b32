# Helpers that declare the project's own targets.

find_program(QCWS_CLANG_TIDY clang-tidy-16)
add_custom_target(tidy)

# Adds `tidy_<target>` to `tidy`. Nearly all of clang-tidy's time goes into library headers, so it reads a
# target's sources as one file. Names in anonymous namespaces must therefore be unique within a folder.
function(qcws_tidy target)
  get_target_property(sources ${target} SOURCES)
  set(includes "")
  foreach(source IN LISTS sources)
    cmake_path(ABSOLUTE_PATH source)
    string(APPEND includes "#include \"${source}\"\n")
  endforeach()
  set(joined ${CMAKE_CURRENT_BINARY_DIR}/tidy/${target}.cpp)
  file(CONFIGURE OUTPUT ${joined} CONTENT "${includes}")

  set(libraries "$<FILTER:$<TARGET_PROPERTY:${target},INCLUDE_DIRECTORIES>,EXCLUDE,^/usr/include$|/(src|tests)$>")
  set(definitions "$<TARGET_PROPERTY:${target},COMPILE_DEFINITIONS>")
  set(options "$<FILTER:$<TARGET_PROPERTY:${target},COMPILE_OPTIONS>,INCLUDE,^-D>")
  # Objects are rebuilt when a source or a header changes, which is when the check must run again.
  add_custom_command(OUTPUT ${joined}.passed
    COMMAND ${QCWS_CLANG_TIDY} --quiet --config-file=${PROJECT_SOURCE_DIR}/.clang-tidy ${joined} --
            -std=c++20 -fno-caret-diagnostics -I${PROJECT_SOURCE_DIR}/src -I${PROJECT_SOURCE_DIR}/tests
            "$<$<BOOL:${libraries}>:-isystem$<JOIN:${libraries},;-isystem>>"
            "$<$<BOOL:${definitions}>:-D$<JOIN:${definitions},;-D>>" "${options}"
    COMMAND ${CMAKE_COMMAND} -E touch ${joined}.passed
    DEPENDS ${joined} $<TARGET_OBJECTS:${target}> ${PROJECT_SOURCE_DIR}/.clang-tidy
    COMMENT "clang-tidy ${target}" COMMAND_EXPAND_LISTS VERBATIM)
  add_custom_target(tidy_${target} DEPENDS ${joined}.passed)
  add_dependencies(tidy tidy_${target})
endfunction()

# Turns on the warnings and the static checks.
function(qcws_check_target target)
  # g++ 12 reports the last four inside the standard library and Boost, where nothing is wrong.
  target_compile_options(${target} PRIVATE
    -Wall -Wextra -Wpedantic -Wshadow -Wno-missing-field-initializers $<$<BOOL:${QCWS_WERROR}>:-Werror>
    $<$<CXX_COMPILER_ID:GNU>:-Wno-restrict -Wno-maybe-uninitialized -Wno-mismatched-new-delete -Wno-tsan>)
  target_compile_options(${target} PRIVATE ${QCWS_SANITIZER_OPTIONS})
  qcws_tidy(${target})
endfunction()

# qcws_library(FOLDER [PUBLIC libraries...] [PRIVATE libraries...]) builds src/FOLDER as qcws_FOLDER.
function(qcws_library folder)
  cmake_parse_arguments(arg "" "" "PUBLIC;PRIVATE" ${ARGN})
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${folder}/*.cpp)
  list(FILTER sources EXCLUDE REGEX "/main\\.cpp$")
  add_library(qcws_${folder} STATIC ${sources})
  target_include_directories(qcws_${folder} PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/src>)
  # Libraries' macros use __FILE__, which would put the checkout's path into a package and spoil the cache.
  target_compile_options(qcws_${folder} PRIVATE $<$<CONFIG:Release>:-fmacro-prefix-map=${PROJECT_SOURCE_DIR}/=>)
  target_link_libraries(qcws_${folder} PUBLIC ${arg_PUBLIC} PRIVATE ${arg_PRIVATE})
  qcws_check_target(qcws_${folder})
endfunction()

# qcws_embed(TARGET FUNCTION FOLDER FILES...) compiles files into TARGET, which then defines
#   const std::map<std::string_view, std::string_view>& qcws::FUNCTION();
# from each file's path below FOLDER to its content.
function(qcws_embed target function folder)
  set(output ${CMAKE_CURRENT_BINARY_DIR}/${function}.cpp)
  set(script ${PROJECT_SOURCE_DIR}/scripts/cmake/embed.cmake)
  add_custom_command(OUTPUT ${output}
    COMMAND ${CMAKE_COMMAND} -DFUNCTION=${function} -DFOLDER=${folder} "-DFILES=${ARGN}" -DOUTPUT=${output} -P ${script}
    DEPENDS ${script} ${ARGN} VERBATIM)
  target_sources(${target} PRIVATE ${output})
endfunction()
