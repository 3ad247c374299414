find_package(ZLIB REQUIRED)

# Tests and fuzzers link the parts without main.
file(GLOB parts CONFIGURE_DEPENDS */*.c)
add_library(snug_cli STATIC ${parts})
target_include_directories(snug_cli PUBLIC ..)
target_include_directories(snug_cli SYSTEM PRIVATE ${SNUG_XXHASH_DIR})
target_link_libraries(snug_cli PUBLIC snug_static ZLIB::ZLIB m -pthread)

add_executable(snug_command main.c)
set_target_properties(snug_command PROPERTIES OUTPUT_NAME snug
                      RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
target_link_libraries(snug_command PRIVATE snug_cli)
