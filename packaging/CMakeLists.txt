include(CMakePackageConfigHelpers)
set(package_folder ${CMAKE_INSTALL_LIBDIR}/cmake/snug)

install(TARGETS snug_shared snug_static EXPORT snug INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(DIRECTORY ../include/ TYPE INCLUDE)
install(FILES snug.3 DESTINATION ${CMAKE_INSTALL_MANDIR}/man3)
install(FILES ../LICENSE ../README.md DESTINATION ${CMAKE_INSTALL_DOCDIR})
install(DIRECTORY ../docs DESTINATION ${CMAKE_INSTALL_DOCDIR})
if(SNUG_COMMAND)
    install(TARGETS snug_command)
    install(FILES snug.1 DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)
    install(FILES snug.bash DESTINATION ${CMAKE_INSTALL_DATADIR}/bash-completion/completions RENAME snug)
endif()
if(TARGET snug_redis)
    # The server refuses a module that is not executable, and Debian's libraries are not.
    install(TARGETS snug_redis LIBRARY DESTINATION lib/snug PERMISSIONS OWNER_READ OWNER_WRITE
            OWNER_EXECUTE GROUP_READ GROUP_EXECUTE WORLD_READ WORLD_EXECUTE)
endif()

install(EXPORT snug NAMESPACE snug:: FILE snugConfig.cmake DESTINATION ${package_folder})
write_basic_package_version_file(snugConfigVersion.cmake COMPATIBILITY AnyNewerVersion)
install(FILES ${CMAKE_CURRENT_BINARY_DIR}/snugConfigVersion.cmake DESTINATION ${package_folder})

# Paths are relative to the file, since the prefix may be chosen after the build.
foreach(folder LIBDIR INCLUDEDIR)
    file(RELATIVE_PATH ${folder} ${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig ${CMAKE_INSTALL_FULL_${folder}})
endforeach()
configure_file(snug.pc.in snug.pc @ONLY)
install(FILES ${CMAKE_CURRENT_BINARY_DIR}/snug.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)

if(PROJECT_IS_TOP_LEVEL)
    set(CPACK_GENERATOR DEB)
    set(CPACK_PACKAGE_CONTACT "The snug developers")
    set(CPACK_PACKAGE_DESCRIPTION "The C library, its headers, the snug command and the Redis module.")
    set(CPACK_STRIP_FILES ON)
    set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
    set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
    set(CPACK_DEBIAN_PACKAGE_GENERATE_SHLIBS ON)
    set(CPACK_DEBIAN_PACKAGE_GENERATE_SHLIBS_POLICY ">=")

    set(CPACK_SOURCE_GENERATOR TGZ)
    set(CPACK_SOURCE_PACKAGE_FILE_NAME snug-${PROJECT_VERSION})
    set(CPACK_VERBATIM_VARIABLES ON)
    string(REGEX REPLACE "[][+.*?()^$]" "\\\\\\0" root "${PROJECT_SOURCE_DIR}")
    set(CPACK_SOURCE_IGNORE_FILES "^${root}/(\\.git|\\.venv|build[^/]*|dist)(/|$)"
        "/(__pycache__|\\.[a-z]+_cache|[^/]*\\.egg-info)(/|$)")
    include(CPack)
endif()
