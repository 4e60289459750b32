# Compiler cache, linker, joined sources and sanitizers, for every target.

find_program(QCWS_CCACHE ccache)
if(QCWS_CCACHE)
  # With relative paths, checkouts in different folders share the cache.
  set(CMAKE_CXX_COMPILER_LAUNCHER env CCACHE_BASEDIR=${PROJECT_SOURCE_DIR} CCACHE_NOHASHDIR=1 ${QCWS_CCACHE})
endif()

find_program(QCWS_MOLD mold)
if(QCWS_MOLD)
  add_link_options(-fuse-ld=mold)
endif()

add_link_options(LINKER:-z,relro,-z,now)  # read-only tables of addresses, which Debian's g++ does not ask for

# One file for each folder builds several times as fast from cold, and more slowly after a small edit.
option(CMAKE_UNITY_BUILD "Compile each folder as one file" ON)
set(CMAKE_UNITY_BUILD_BATCH_SIZE 0)
add_compile_options($<$<CXX_COMPILER_ID:GNU>:-Wno-subobject-linkage>)  # takes joined sources for headers

# Only the project's own targets get these, so that all builds share the compiled stubs through the cache.
set(QCWS_SANITIZER_OPTIONS "")
if(QCWS_SANITIZE)
  # Optimising instrumented code takes longer than it saves in the tests.
  set(QCWS_SANITIZER_OPTIONS -O0 -g1 -UNDEBUG -D_GLIBCXX_ASSERTIONS -fsanitize=${QCWS_SANITIZE} -fno-sanitize-recover=all)
  add_link_options(-fsanitize=${QCWS_SANITIZE})
endif()
