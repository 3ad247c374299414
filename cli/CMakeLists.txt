find_package(ZLIB REQUIRED)

# Tests and fuzzers link the parts without main.
file(GLOB parts CONFIGURE_DEPENDS */*.c)
add_library(snug_cli STATIC ${parts})
target_include_directories(snug_cli PUBLIC .. ../src)
target_include_directories(snug_cli SYSTEM PRIVATE ${SNUG_XXHASH_DIR})
target_link_libraries(snug_cli PUBLIC snug_static ZLIB::ZLIB m -pthread)

find_package(LibArchive QUIET)
find_package(LibLZMA QUIET)
find_package(BZip2 QUIET)
find_library(SNUG_ZSTD zstd)
if(LibArchive_FOUND AND LIBLZMA_FOUND AND BZIP2_FOUND AND SNUG_ZSTD)
    target_compile_definitions(snug_cli PRIVATE SNUG_UNPACKING)
    target_link_libraries(snug_cli PUBLIC LibArchive::LibArchive LibLZMA::LibLZMA BZip2::BZip2 ${SNUG_ZSTD})
elseif(NOT CMAKE_CROSSCOMPILING)
    message(WARNING "Without libarchive, liblzma, libbz2 and libzstd, the command unpacks only gzip.")
endif()

add_executable(snug_command main.c)
set_target_properties(snug_command PROPERTIES OUTPUT_NAME snug
                      RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
target_link_libraries(snug_command PRIVATE snug_cli)
