enable_language(CXX)
find_package(Boost 1.81 REQUIRED)
find_package(absl REQUIRED)
find_package(TBB REQUIRED)

file(GLOB sources CONFIGURE_DEPENDS *.cpp)
add_executable(snug-bench ${sources})
set_target_properties(snug-bench PROPERTIES CXX_STANDARD 17)
target_include_directories(snug-bench PRIVATE ../src) # for the mixer and the k-kick tree
target_link_libraries(snug-bench PRIVATE snug_static Boost::headers absl::flat_hash_map
                      absl::flat_hash_set Judy roaring bloom TBB::tbb ${CMAKE_DL_LIBS})
