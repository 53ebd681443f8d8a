// See BeginHeaders.h.
#if defined(__NVCC_DIAG_PRAGMA_SUPPORT__) && !defined(SQRTFREE_CHECK_DEVICE_CALLS)
#pragma nv_diagnostic pop
#endif
