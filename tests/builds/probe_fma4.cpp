// Built for a processor with FMA4 and no FMA, which qemu cannot run. The low part of an exact product must
// come from the split of its factors, and not from a multiply-add that the packets lack.
#include <sqrtfree/internal/simd/Simd.h>

using namespace sqrtfree::internal;
using V = Widest<double, OwnTarget>;

#if defined(__FMA4__)
static_assert(!isFused<double> && !isFused<V>);
#endif

void lowParts(const double* a, const double* b, double* low) {
  store(low, exactProduct(load<V>(a), load<V>(b)).low);
}
