// A namespace for each instruction set, and the choice between them.
//
// A loop takes its namespace's `Set` as first argument, so that argument-dependent lookup finds the right
// copy.
#pragma once

#include "../../InstructionSet.h"
#include "ScalarTraits.h"

namespace sqrtfree::internal {

namespace baseline {
struct Set {};
}  // namespace baseline
namespace avx2 {
struct Set {};
}  // namespace avx2
namespace avx512 {
struct Set {};
}  // namespace avx512

#if SQRTFREE_OWN_LEVEL == 0
using namespace baseline;
#elif SQRTFREE_OWN_LEVEL == 1
using namespace avx2;
#else
using namespace avx512;
#endif

/// Returns work(set): for the chosen set if T is float or double, and for the build's own if not.
template <class T, class Work>
SQRTFREE_INLINE decltype(auto) onChosenSet(const Work& work) {
#if SQRTFREE_TOP_LEVEL > SQRTFREE_OWN_LEVEL
  if constexpr (isNative<T>) {
    const InstructionSet chosen = instructionSet();
    if (chosen == InstructionSet::Avx512) return work(avx512::Set());
#if SQRTFREE_OWN_LEVEL == 0
    if (chosen == InstructionSet::Avx2) return work(avx2::Set());
#endif
  }
#endif
  return work(Set());
}

}  // namespace sqrtfree::internal
