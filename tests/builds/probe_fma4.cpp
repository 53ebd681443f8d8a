// Built for a processor with FMA4 and no FMA, which qemu cannot run. The low part of an exact product must
// come from the split of its factors, and not from a multiply-add that the packets lack.
#include <sqrtfree/internal/arithmetic/Exact.h>

#if defined(__FMA4__)
static_assert(!sqrtfree::internal::isFused<double> &&
              !sqrtfree::internal::isFused<sqrtfree::internal::Simd<double>>);
#endif

void lowParts(const double* a, const double* b, double* low) {
  using namespace sqrtfree::internal;
  store(low, exactProduct(load<Simd<double>>(a), load<Simd<double>>(b)).low);
}
