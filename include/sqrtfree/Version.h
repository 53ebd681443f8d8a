// The version of sqrtfree. CMake reads it from here.
#pragma once

#define SQRTFREE_VERSION_MAJOR 0
#define SQRTFREE_VERSION_MINOR 4
#define SQRTFREE_VERSION_PATCH 0

/// The version as one number for comparisons: 10203 is 1.2.3.
#define SQRTFREE_VERSION \
  (SQRTFREE_VERSION_MAJOR * 10000 + SQRTFREE_VERSION_MINOR * 100 + SQRTFREE_VERSION_PATCH)
