# Helpers that declare the project's own targets.

find_program(QCWS_CLANG_TIDY clang-tidy-16)
add_custom_target(tidy)

# Turns on the warnings and adds the target's sources to `tidy` and to `tidy_<target>`.
function(qcws_check_target target)
  # g++ 12 reports the last three inside the standard library and Boost, where nothing is wrong.
  target_compile_options(${target} PRIVATE
    -Wall -Wextra -Wpedantic -Wshadow -Wno-missing-field-initializers $<$<BOOL:${QCWS_WERROR}>:-Werror>
    $<$<CXX_COMPILER_ID:GNU>:-Wno-restrict -Wno-maybe-uninitialized -Wno-tsan>)

  get_target_property(sources ${target} SOURCES)
  set(stamps)
  foreach(source IN LISTS sources)
    cmake_path(ABSOLUTE_PATH source)
    cmake_path(IS_PREFIX PROJECT_BINARY_DIR ${source} is_generated)
    if(is_generated OR NOT source MATCHES "\\.cpp$")
      continue()
    endif()
    cmake_path(RELATIVE_PATH source OUTPUT_VARIABLE relative)
    set(object ${CMAKE_CURRENT_BINARY_DIR}/CMakeFiles/${target}.dir/${relative}.o)
    # The object is rebuilt when the source or any header changes, which is when the check must run again.
    add_custom_command(OUTPUT ${object}.tidy
      COMMAND ${QCWS_CLANG_TIDY} --quiet -p ${PROJECT_BINARY_DIR}
              --extra-arg=-Wno-unknown-warning-option --extra-arg=-fno-caret-diagnostics ${source}
      COMMAND ${CMAKE_COMMAND} -E touch ${object}.tidy
      DEPENDS ${object} ${PROJECT_SOURCE_DIR}/.clang-tidy
      COMMENT "clang-tidy ${relative}" VERBATIM)
    list(APPEND stamps ${object}.tidy)
  endforeach()
  add_custom_target(tidy_${target} DEPENDS ${stamps})
  add_dependencies(tidy tidy_${target})
endfunction()

# qcws_library(FOLDER [PUBLIC libraries...] [PRIVATE libraries...]) builds src/FOLDER as qcws_FOLDER.
function(qcws_library folder)
  cmake_parse_arguments(arg "" "" "PUBLIC;PRIVATE" ${ARGN})
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${folder}/*.cpp)
  list(FILTER sources EXCLUDE REGEX "/main\\.cpp$")
  if(NOT sources) # BOOTSTRAP
    add_library(qcws_${folder} INTERFACE) # BOOTSTRAP
    target_link_libraries(qcws_${folder} INTERFACE ${arg_PUBLIC}) # BOOTSTRAP
    return() # BOOTSTRAP
  endif() # BOOTSTRAP
  add_library(qcws_${folder} STATIC ${sources})
  target_include_directories(qcws_${folder} PUBLIC ${PROJECT_SOURCE_DIR}/src)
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
