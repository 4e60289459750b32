# The .deb that `cpack` and scripts/package make.

set(QCWS_MAINTAINER "QCWS <nobody@qcws.invalid>" CACHE STRING "Who answers for the .deb, as Name <address>")

set(CPACK_GENERATOR DEB)
set(CPACK_VERBATIM_VARIABLES ON)
set(CPACK_PACKAGE_DIRECTORY ${PROJECT_BINARY_DIR}/packages)
set(CPACK_PACKAGE_CONTACT ${QCWS_MAINTAINER})
set(CPACK_PACKAGE_DESCRIPTION_SUMMARY "QoS broker for SOAP services")
set(CPACK_PACKAGE_DESCRIPTION "\
QCWS picks the best providers and SLA levels for a whole business process
within a deadline, reserves them, makes the calls and measures them.

This package has the program, a systemd unit that is off until you enable it,
and the selection library for C++.")
set(CPACK_STRIP_FILES ON)

# Staging through DESTDIR lets the install rules see the real prefix, and reach /etc.
set(CPACK_SET_DESTDIR ON)
set(CPACK_INSTALL_PREFIX /usr)

set(debian ${PROJECT_SOURCE_DIR}/scripts/cmake/debian)
file(CONFIGURE OUTPUT conffiles CONTENT "/etc/qcws/broker.xml\n/etc/qcws/catalog.xml\n")
set(CPACK_PRE_BUILD_SCRIPTS ${debian}/finish.cmake)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_COMPRESSION_TYPE xz)
set(CPACK_DEBIAN_PACKAGE_SECTION net)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_RECOMMENDS ca-certificates)
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "curl, python3")
set(CPACK_DEBIAN_PACKAGE_CONTROL_EXTRA ${PROJECT_BINARY_DIR}/conffiles ${debian}/postinst ${debian}/prerm ${debian}/postrm)
set(CPACK_DEBIAN_PACKAGE_CONTROL_STRICT_PERMISSION ON)

include(CPack)
