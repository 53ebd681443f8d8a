# Cross-compiles with Debian's g++ for SQRTFREE_TARGET (aarch64, riscv64 or powerpc), and runs the tests under qemu-user.
# Every dependency is header-only, so the host's packages serve.
list(APPEND CMAKE_TRY_COMPILE_PLATFORM_VARIABLES SQRTFREE_TARGET)
set(CMAKE_SYSTEM_NAME Linux)
set(CMAKE_SYSTEM_PROCESSOR ${SQRTFREE_TARGET})
set(CMAKE_CXX_COMPILER ${SQRTFREE_TARGET}-linux-gnu-g++)
set(emulator qemu-${SQRTFREE_TARGET})
if(SQRTFREE_TARGET STREQUAL "powerpc")
  # 32 bits, big-endian, with FMA and no square root.
  add_compile_options(-mcpu=750)
  set(emulator qemu-ppc -cpu 750)
endif()
set(CMAKE_CROSSCOMPILING_EMULATOR ${emulator} -L /usr/${SQRTFREE_TARGET}-linux-gnu)
