# A user's project. It takes snug from SNUG_ARCHIVE if that is set, and else from the system.
cmake_minimum_required(VERSION 3.24)
project(consumer C CXX)

if(SNUG_ARCHIVE)
    include(FetchContent)
    FetchContent_Declare(snug URL ${SNUG_ARCHIVE})
    FetchContent_MakeAvailable(snug)
else()
    find_package(snug 0.1 REQUIRED)
endif()

add_executable(in_c program.c)
target_link_libraries(in_c PRIVATE snug::snug)
add_executable(in_cpp program.cpp)
target_link_libraries(in_cpp PRIVATE snug::static)
target_compile_features(in_cpp PRIVATE cxx_std_17)
