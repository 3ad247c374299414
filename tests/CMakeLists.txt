find_library(SNUG_CMOCKA cmocka REQUIRED)
find_path(SNUG_CMOCKA_DIR cmocka.h REQUIRED)
find_package(Threads REQUIRED)

add_library(testing STATIC support/testing.c support/filters.c support/scratch.c support/tape.c)
target_include_directories(testing SYSTEM PUBLIC ${SNUG_XXHASH_DIR} ${SNUG_CMOCKA_DIR})
target_include_directories(testing PUBLIC . ../src)
target_link_libraries(testing PUBLIC snug_static ${SNUG_CMOCKA} Threads::Threads m)
target_compile_definitions(testing PUBLIC KERNEL_MISSING=77 DOCS_FOLDER="${PROJECT_SOURCE_DIR}/docs")

file(GLOB units CONFIGURE_DEPENDS unit/*.c)
foreach(source ${units})
    get_filename_component(unit ${source} NAME_WE)
    add_executable(test_${unit} ${source})
    target_link_libraries(test_${unit} PRIVATE testing)
    if(NOT unit STREQUAL packed) # which is run for each kernel, below
        add_test(NAME unit.${unit} COMMAND test_${unit})
    endif()
endforeach()

add_executable(test_golden format/golden.c)
target_link_libraries(test_golden PRIVATE testing)
target_compile_definitions(test_golden PRIVATE GOLDEN_FOLDER="${CMAKE_CURRENT_SOURCE_DIR}/format/golden")
add_test(NAME format.golden COMMAND test_golden)

if(NOT CMAKE_CROSSCOMPILING AND NOT SNUG_FUZZ)
    enable_language(CXX)
    add_executable(test_cpp cpp/containers.cpp)
    set_target_properties(test_cpp PROPERTIES CXX_STANDARD 17 CXX_EXTENSIONS OFF)
    target_link_libraries(test_cpp PRIVATE testing)
    add_test(NAME cpp COMMAND test_cpp)
endif()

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
    add_executable(kernel_${kernel} kernel/main.c)
    target_link_libraries(kernel_${kernel} PRIVATE primitives_${kernel})
    add_kernel_test(primitives ${kernel} kernel_${kernel})
    add_kernel_test(unit.packed ${kernel} test_packed)
    foreach(engine packed fast sorted kick backyard tight trie-budget)
        add_kernel_test(conformance.${engine} ${kernel} conformance ${engine})
    endforeach()
endforeach()
foreach(engine packed-threads fast-threads sorted-threads kick-0 kick-1 kick-3 backyard-indexed perfect trie
        trie-amplified trie-succinct trie-succinct-amplified)
    add_test(NAME conformance.${engine} COMMAND conformance ${engine})
endforeach()

function(add_pytest name)
    add_test(NAME ${name} COMMAND ${SNUG_PYTHON} -B -m pytest -q ${ARGN}
             WORKING_DIRECTORY ${PROJECT_SOURCE_DIR})
    set(environment SNUG_BUILD=${PROJECT_BINARY_DIR} "SNUG_CC=${CMAKE_C_COMPILER} ${CMAKE_C_FLAGS}"
        PYTHONPATH=${PROJECT_BINARY_DIR}/python)
    string(JOIN " " emulator ${CMAKE_CROSSCOMPILING_EMULATOR})
    set_property(TEST ${name} PROPERTY ENVIRONMENT ${environment} "SNUG_EMULATOR=${emulator}")
endfunction()

if(SNUG_COMMAND)
    add_executable(test_cli_parts cli/parts.c)
    target_link_libraries(test_cli_parts PRIVATE testing snug_cli)
    add_test(NAME cli.parts COMMAND test_cli_parts)
    add_pytest(cli.commands tests/cli tests/format)
    add_subdirectory(../fuzz ${PROJECT_BINARY_DIR}/fuzz)
endif()

if(TARGET snug_python AND SNUG_COMMAND AND SNUG_REDIS)
    add_pytest(docs tests/docs)
    add_pytest(released tests/released)
    add_pytest(python tests/python)
    add_pytest(redis tests/redis)
    if(CMAKE_C_FLAGS MATCHES sanitize=address)
        # The interpreter was built without the sanitizer, and never frees all that it has.
        if(CMAKE_C_COMPILER_ID MATCHES Clang)
            set(runtime libclang_rt.asan-${CMAKE_SYSTEM_PROCESSOR}.so)
        else()
            set(runtime libasan.so)
        endif()
        execute_process(COMMAND ${CMAKE_C_COMPILER} -print-file-name=${runtime}
                        OUTPUT_VARIABLE runtime OUTPUT_STRIP_TRAILING_WHITESPACE)
        set_property(TEST python redis APPEND PROPERTY ENVIRONMENT LD_PRELOAD=${runtime}
                     ASAN_OPTIONS=detect_leaks=0 PYTHONMALLOC=malloc)
        set_tests_properties(docs released PROPERTIES DISABLED ON)
    endif()
endif()

add_executable(test_long long/huge.c)
target_link_libraries(test_long PRIVATE testing)
if(CMAKE_SIZEOF_VOID_P EQUAL 4)
    add_test(NAME long.file COMMAND test_long a_file_of*)
endif()
