# One target for each folder. A folder may use only those above it.
qcws_library(model)
qcws_library(select PUBLIC qcws_model)
qcws_library(xml PUBLIC qcws_model pugixml::pugixml fmt::fmt LibXml2::LibXml2)
qcws_library(formats PUBLIC qcws_select qcws_xml PRIVATE Boost::json)
qcws_library(net PUBLIC qcws_model Boost::headers Threads::Threads fmt::fmt
                 PRIVATE qcws_xml Boost::json Boost::log Boost::log_setup Boost::url OpenSSL::SSL ZLIB::ZLIB)
qcws_library(soap PUBLIC qcws_net qcws_xml qcws_stubs PRIVATE Boost::url OpenSSL::Crypto)
qcws_library(access PUBLIC qcws_soap PRIVATE OpenSSL::Crypto)
qcws_library(bpel PUBLIC qcws_soap qcws_formats PRIVATE LibXslt::LibXslt LibXslt::LibExslt)
qcws_library(uddi PUBLIC qcws_soap)
qcws_library(discovery PUBLIC qcws_formats qcws_uddi)
qcws_library(monitor PUBLIC qcws_model Boost::headers PRIVATE Boost::json)
qcws_library(store PUBLIC qcws_net PRIVATE SQLite::SQLite3 PostgreSQL::PostgreSQL Boost::json)
qcws_library(registry PUBLIC qcws_store qcws_uddi qcws_access)
qcws_library(broker PUBLIC qcws_discovery qcws_monitor qcws_store PRIVATE OpenSSL::Crypto)
qcws_library(engine PUBLIC qcws_broker qcws_bpel)
qcws_library(upkeep PUBLIC qcws_engine qcws_registry)
qcws_library(api PUBLIC qcws_upkeep PRIVATE Boost::json prometheus-cpp::core)
qcws_library(app PUBLIC qcws_api)
qcws_library(demo PUBLIC qcws_app)
qcws_library(cli PUBLIC qcws_demo CLI11::CLI11 PRIVATE Boost::json)

target_compile_definitions(qcws_api PRIVATE QCWS_VERSION="${PROJECT_VERSION}")
file(GLOB contracts CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/wsdl/*)
qcws_embed(qcws_api embedded_contracts ${PROJECT_SOURCE_DIR}/wsdl ${contracts})
file(GLOB example CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/config/examples/shipping/*)
qcws_embed(qcws_demo embedded_example ${PROJECT_SOURCE_DIR}/config/examples/shipping ${example})

# The console's files and the system's Chart.js, linked into one folder since they are served from one.
find_file(QCWS_CHART_JS chart.min.js PATHS /usr/share/javascript/chart.js REQUIRED DOC "Chart.js 3, as a plain script")
file(GLOB console CONFIGURE_DEPENDS console/*.html console/*.css console/*.js console/*.svg)
set(served ${CMAKE_CURRENT_BINARY_DIR}/console)
file(MAKE_DIRECTORY ${served})
foreach(path IN LISTS console QCWS_CHART_JS)
  cmake_path(GET path FILENAME name)
  file(CREATE_LINK ${path} ${served}/${name} SYMBOLIC)
  list(APPEND served_files ${served}/${name})
endforeach()
add_library(qcws_console STATIC)
qcws_embed(qcws_console embedded_console ${served} ${served_files})
target_link_libraries(qcws_api PRIVATE qcws_console)

add_executable(qcws cli/main.cpp)
target_link_libraries(qcws PRIVATE qcws_cli)
target_compile_definitions(qcws PRIVATE QCWS_VERSION="${PROJECT_VERSION}")
qcws_check_target(qcws)

if(QCWS_SANITIZE)
  target_compile_options(qcws_select PRIVATE -O1)  # its searches have time limits
else()
  # Every call passes through these. In a file as large as a whole folder, g++ would stop inlining early.
  foreach(folder xml net soap monitor broker engine upkeep api app)
    target_compile_options(qcws_${folder} PRIVATE
      $<$<AND:$<CONFIG:Release>,$<CXX_COMPILER_ID:GNU>>:-O3 -fno-plt --param=inline-unit-growth=100>)
  endforeach()

  # These read what comes from the network. Debian's g++ does not harden by itself.
  foreach(folder xml formats net soap access bpel uddi registry api)
    target_compile_options(qcws_${folder} PRIVATE $<$<CONFIG:Release>:-fstack-protector-strong -D_FORTIFY_SOURCE=2>)
  endforeach()

  # It replaces malloc, which a sanitizer must do itself.
  find_package(mimalloc 2 REQUIRED)
  target_link_libraries(qcws PRIVATE mimalloc)
endif()
