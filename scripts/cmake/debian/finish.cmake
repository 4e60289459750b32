# Adds what Debian asks of a package to the files that CPack has staged.

set(share "${CPACK_TEMPORARY_DIRECTORY}/usr/share")

# These two are copied into the program, so their notices must go with it.
foreach(package libcli11-dev libjs-chart.js)
  if(NOT EXISTS /usr/share/doc/${package}/copyright)
    message(FATAL_ERROR "/usr/share/doc/${package}/copyright is missing, and the package must carry that notice")
  endif()
  file(READ /usr/share/doc/${package}/copyright notice)
  string(REGEX REPLACE "^Format: [^\n]*\n" "" notice "${notice}")
  file(APPEND "${share}/doc/qcws/copyright" "\n\nThe notice from Debian's ${package}:\n\n${notice}")
endforeach()

string(TIMESTAMP date "%a, %d %b %Y %H:%M:%S +0000" UTC)
file(WRITE "${share}/doc/qcws/changelog" "qcws (${CPACK_PACKAGE_VERSION}) unstable; urgency=medium

  * Built from the source of version ${CPACK_PACKAGE_VERSION}, whose git history lists the changes.

 -- ${CPACK_PACKAGE_CONTACT}  ${date}
")
execute_process(COMMAND gzip -9n "${share}/doc/qcws/changelog" "${share}/man/man1/qcws.1" COMMAND_ERROR_IS_FATAL ANY)
