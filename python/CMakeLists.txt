# The package as the tests and benchmarks import it, on the library that is already built. Users get
# theirs from setup.py.
execute_process(COMMAND ${SNUG_PYTHON} -c "import sysconfig; print(sysconfig.get_path('include'))"
                OUTPUT_VARIABLE headers OUTPUT_STRIP_TRAILING_WHITESPACE COMMAND_ERROR_IS_FATAL ANY)

file(GLOB sources CONFIGURE_DEPENDS extension/*.c columns/*.c)
add_library(snug_python MODULE ${sources})
target_include_directories(snug_python PRIVATE ../src)
target_include_directories(snug_python SYSTEM PRIVATE ${headers} ${SNUG_XXHASH_DIR})
target_link_libraries(snug_python PRIVATE snug_static)
set_target_properties(snug_python PROPERTIES PREFIX "" OUTPUT_NAME _core SUFFIX .abi3.so
                      C_VISIBILITY_PRESET hidden LIBRARY_OUTPUT_DIRECTORY snugmap)

file(GLOB modules CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} snugmap/*.py snugmap/*.pyi)
foreach(module ${modules})
    configure_file(${module} ${module} COPYONLY)
endforeach()
