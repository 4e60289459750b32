# qcws_stubs: gSOAP's serializers for the contracts in wsdl/. They are made at build time because they fit only
# the gSOAP version that made them.

find_program(QCWS_WSDL2H wsdl2h REQUIRED)
find_program(QCWS_SOAPCPP2 soapcpp2 REQUIRED)

set(contracts ${PROJECT_SOURCE_DIR}/wsdl/broker.wsdl ${PROJECT_SOURCE_DIR}/wsdl/provider.wsdl
              ${PROJECT_SOURCE_DIR}/wsdl/uddi.wsdl)
set(typemap ${CMAKE_CURRENT_SOURCE_DIR}/typemap.dat)

# wsdl2h: no common base class (-P), and no members for wildcards (-x), which never pass through gSOAP.
# soapcpp2: no envelopes (-0), neither client nor server (-CS), and no samples or copies of the WSDL (-L -w -x).
# Without SOURCE_DATE_EPOCH it stamps its output with the time, which would defeat the compiler cache.
add_custom_command(OUTPUT soapC.cpp soapH.h soapStub.h BrokerSoap11.nsmap
  BYPRODUCTS contracts.h ProviderQosSoap11.nsmap
  COMMAND ${QCWS_WSDL2H} -c++17 -P -x -t ${typemap} -o contracts.h ${contracts} 2> wsdl2h.log
          || (cat wsdl2h.log && false)
  COMMAND ${CMAKE_COMMAND} -E env SOURCE_DATE_EPOCH=1 ${QCWS_SOAPCPP2} -c++17 -0 -CS -L -w -x contracts.h
          2> soapcpp2.log || (cat soapcpp2.log && false)
  DEPENDS ${contracts} ${typemap}
  COMMENT "Generating the gSOAP stubs")

# libgsoap refers to both the serializers and the namespace table, so they must be linked as one.
file(CONFIGURE OUTPUT stubs.cpp CONTENT "#include \"soapC.cpp\"\n#include \"BrokerSoap11.nsmap\"\n")
set_source_files_properties(${CMAKE_CURRENT_BINARY_DIR}/soapC.cpp PROPERTIES HEADER_FILE_ONLY ON)

add_library(qcws_stubs STATIC ${CMAKE_CURRENT_BINARY_DIR}/stubs.cpp ${CMAKE_CURRENT_BINARY_DIR}/soapC.cpp)
target_include_directories(qcws_stubs SYSTEM PUBLIC ${CMAKE_CURRENT_BINARY_DIR})
target_link_libraries(qcws_stubs PUBLIC PkgConfig::gsoap)
target_compile_options(qcws_stubs PRIVATE -w -O1)
