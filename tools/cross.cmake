# A toolchain for `make test-cross`. SNUG_ARCH is Debian's name for the architecture.
set(CMAKE_TRY_COMPILE_PLATFORM_VARIABLES SNUG_ARCH)
set(CMAKE_SYSTEM_NAME Linux)
string(REPLACE arm64 aarch64 CMAKE_SYSTEM_PROCESSOR "${SNUG_ARCH}")
string(REPLACE i386 i686 CMAKE_SYSTEM_PROCESSOR "${CMAKE_SYSTEM_PROCESSOR}")
set(triplet ${CMAKE_SYSTEM_PROCESSOR}-linux-gnu)
set(CMAKE_C_COMPILER ${triplet}-gcc)
set(CMAKE_CROSSCOMPILING_EMULATOR qemu-${CMAKE_SYSTEM_PROCESSOR} -L /usr/${triplet})
if(SNUG_ARCH STREQUAL i386)
    # An x86-64 host needs no emulator for it, and under qemu a fork hangs.
    set(CMAKE_CROSSCOMPILING_EMULATOR /usr/${triplet}/lib/ld-linux.so.2 --library-path
        /usr/${triplet}/lib:${CMAKE_BINARY_DIR}/sysroot/usr/lib/i386-linux-gnu)
    set(CMAKE_LIBRARY_ARCHITECTURE i386-linux-gnu)
endif()
set(CMAKE_FIND_ROOT_PATH ${CMAKE_BINARY_DIR}/sysroot)
set(CMAKE_FIND_ROOT_PATH_MODE_INCLUDE ONLY)
set(CMAKE_FIND_ROOT_PATH_MODE_LIBRARY ONLY)
