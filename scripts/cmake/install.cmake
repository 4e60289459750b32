# What `cmake --install` installs. docs/install.md lists it.

include(GNUInstallDirs)
include(CMakePackageConfigHelpers)

install(TARGETS qcws)

# The selection library. Hidden names cost no more to call from a shared object than from a program.
foreach(folder model select)
  set_target_properties(qcws_${folder} PROPERTIES
    EXPORT_NAME ${folder} POSITION_INDEPENDENT_CODE ON CXX_VISIBILITY_PRESET hidden)
  target_compile_features(qcws_${folder} INTERFACE cxx_std_20)
  install(TARGETS qcws_${folder} EXPORT qcws INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
endforeach()
install(EXPORT qcws NAMESPACE qcws:: FILE qcwsConfig.cmake DESTINATION ${CMAKE_INSTALL_LIBDIR}/cmake/qcws)
write_basic_package_version_file(qcwsConfigVersion.cmake COMPATIBILITY SameMajorVersion)
install(FILES ${PROJECT_BINARY_DIR}/qcwsConfigVersion.cmake DESTINATION ${CMAKE_INSTALL_LIBDIR}/cmake/qcws)

# Other people's programs are written against these, so each one is a promise. docs/library.md describes them.
set(public_headers
  model/catalog.h model/input_error.h model/plan.h model/process.h model/requirements.h model/units.h
  select/budget.h select/frontier.h select/planner.h)

install(DIRECTORY wsdl config/examples DESTINATION ${CMAKE_INSTALL_DATADIR}/qcws
        REGEX "/(__pycache__|build|\\.[^/]*)$" EXCLUDE)
install(FILES config/broker.xml config/alerts.yml DESTINATION ${CMAKE_INSTALL_DATADIR}/qcws)
install(FILES README.md DESTINATION ${CMAKE_INSTALL_DOCDIR})
install(DIRECTORY docs DESTINATION ${CMAKE_INSTALL_DOCDIR})
install(FILES scripts/cmake/copyright.txt DESTINATION ${CMAKE_INSTALL_DOCDIR} RENAME copyright)
install(FILES config/system/sysusers.conf DESTINATION lib/sysusers.d RENAME qcws.conf)

configure_file(scripts/cmake/install_derived.cmake.in install_derived.cmake @ONLY)
install(CODE "set(program [[$<TARGET_FILE:qcws>]])")
install(SCRIPT ${PROJECT_BINARY_DIR}/install_derived.cmake)
