find_package(PkgConfig REQUIRED)
pkg_check_modules(cmocka REQUIRED IMPORTED_TARGET cmocka)
find_package(Threads REQUIRED)

add_library(testing STATIC support/testing.c support/filters.c support/scratch.c)
target_include_directories(testing SYSTEM PUBLIC ${SNUG_XXHASH_DIR})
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

add_executable(test_golden format/golden.c)
target_link_libraries(test_golden PRIVATE testing)
target_compile_definitions(test_golden PRIVATE GOLDEN_FOLDER="${CMAKE_CURRENT_SOURCE_DIR}/format/golden")
add_test(NAME format.golden COMMAND test_golden)

file(GLOB suite CONFIGURE_DEPENDS conformance/*.c)
add_executable(conformance ${suite})
target_link_libraries(conformance PRIVATE testing)

# A kernel that the CPU lacks is reported as skipped.
function(add_kernel_test name kernel)
    add_test(NAME ${name}.${kernel} COMMAND ${ARGN})
    set_tests_properties(${name}.${kernel} PROPERTIES ENVIRONMENT SNUG_KERNEL=${kernel}
                         SKIP_RETURN_CODE 77)
endfunction()

foreach(kernel ${SNUG_KERNELS})
    add_library(primitives_${kernel} OBJECT kernel/primitives.c)
    target_compile_options(primitives_${kernel} PRIVATE ${SNUG_FLAGS_${kernel}})
    target_link_libraries(primitives_${kernel} PUBLIC testing)
    add_executable(test_${kernel} kernel/main.c)
    target_link_libraries(test_${kernel} PRIVATE primitives_${kernel})
    add_kernel_test(primitives ${kernel} test_${kernel})
    foreach(engine packed kick backyard trie-budget)
        add_kernel_test(conformance.${engine} ${kernel} conformance ${engine})
    endforeach()
endforeach()
foreach(engine kick-0 kick-1 kick-3 backyard-indexed perfect trie trie-amplified
        trie-succinct)
    add_test(NAME conformance.${engine} COMMAND conformance ${engine})
endforeach()

if(SNUG_COMMAND)
    add_executable(test_cli_parts cli/parts.c)
    target_link_libraries(test_cli_parts PRIVATE testing snug_cli)
    add_test(NAME cli.parts COMMAND test_cli_parts)
    add_test(NAME cli.commands COMMAND ${SNUG_PYTHON} -B -m pytest -q tests/cli tests/format
             WORKING_DIRECTORY ${PROJECT_SOURCE_DIR})
    set_tests_properties(cli.commands PROPERTIES
                         ENVIRONMENT "SNUG=$<TARGET_FILE:snug_command>;SNUG_CFLAGS=${CMAKE_C_FLAGS}")
    add_subdirectory(../fuzz ${PROJECT_BINARY_DIR}/fuzz)
endif()

add_executable(test_long long/huge.c)
target_link_libraries(test_long PRIVATE testing)
