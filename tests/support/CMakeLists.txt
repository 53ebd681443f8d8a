find_package(Boost 1.74 REQUIRED)

# Multiprecision is slow to compile and to run, so it is built once, and optimised.
add_library(test_support STATIC Reference.cpp PublicData.cpp KindsOfData.cpp)
target_include_directories(test_support PUBLIC ${CMAKE_CURRENT_SOURCE_DIR})
target_link_libraries(test_support PUBLIC sqrtfree_development Boost::boost)
target_compile_definitions(test_support PRIVATE SQRTFREE_DATA_DIR="${SQRTFREE_DATA_DIR}")
target_compile_options(test_support PRIVATE -O2 -fno-sanitize=undefined)
