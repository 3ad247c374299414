find_package(PkgConfig REQUIRED)
pkg_check_modules(cmocka REQUIRED IMPORTED_TARGET cmocka)
find_package(Threads REQUIRED)

add_library(testing STATIC support/testing.c)
target_include_directories(testing PUBLIC . ../src)
target_link_libraries(testing PUBLIC snug_static PkgConfig::cmocka Threads::Threads m)
target_compile_definitions(testing PUBLIC KERNEL_MISSING=77)

file(GLOB units CONFIGURE_DEPENDS unit/*.c)
foreach(source ${units})
    get_filename_component(unit ${source} NAME_WE)
    add_executable(test_${unit} ${source})
    target_link_libraries(test_${unit} PRIVATE testing)
    add_test(NAME unit.${unit} COMMAND test_${unit})
endforeach()

file(GLOB suite CONFIGURE_DEPENDS conformance/*.c)
add_executable(conformance ${suite})
target_link_libraries(conformance PRIVATE testing)

# A kernel that the CPU lacks is reported as skipped.
function(conform_on_each_kernel)
    foreach(engine ${ARGN})
        foreach(kernel ${SNUG_KERNELS})
            add_test(NAME conformance.${engine}.${kernel} COMMAND conformance ${engine})
            set_tests_properties(conformance.${engine}.${kernel} PROPERTIES
                                 ENVIRONMENT SNUG_KERNEL=${kernel} SKIP_RETURN_CODE 77)
        endforeach()
    endforeach()
endfunction()
conform_on_each_kernel(packed)

add_executable(test_long long/huge.c)
target_link_libraries(test_long PRIVATE testing)
