file(GLOB sources CONFIGURE_DEPENDS *.c)
add_library(snug_redis MODULE ${sources})
math(EXPR version "${PROJECT_VERSION_MAJOR} * 10000 + ${PROJECT_VERSION_MINOR} * 100 + ${PROJECT_VERSION_PATCH}")
target_compile_definitions(snug_redis PRIVATE MODULE_VERSION=${version})
target_include_directories(snug_redis SYSTEM PRIVATE ${SNUG_XXHASH_DIR})
target_link_libraries(snug_redis PRIVATE snug_static)
target_link_options(snug_redis PRIVATE $<$<PLATFORM_ID:Linux>:LINKER:--exclude-libs,ALL>)
set_target_properties(snug_redis PROPERTIES PREFIX "" OUTPUT_NAME snug-redis SUFFIX .so
                      C_VISIBILITY_PRESET hidden LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
