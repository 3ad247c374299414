foreach(example demo puzzle addresses seen_urls word_counts)
    add_executable(${example} ${example}.c)
    target_link_libraries(${example} PRIVATE snug::static)
endforeach()
