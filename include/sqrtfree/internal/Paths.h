// Lets a test see which of the tuned paths a call has taken. Without SQRTFREE_RECORD_PATHS it compiles to
// nothing.
#pragma once

#include "scalar/Platform.h"

namespace sqrtfree::internal {

/// docs/architecture.md says what each is for.
enum class Path {
  ExactRounding,
  Panels,
  Tsqr,
  PivotedPanels,
  RowClasses,
  Shares,
  BlockPipeline,
  Staircase,
  SparseAnalysis,
  SelectedInverse,
  FixedSize,
  FixedSizeSubstitution,
  RowBySubstitution,
  GivensQR,
  GivensTiles,
  GivensTsqr,
  InPlaceOneByOne,
  InPlaceSweeps,
  DowndateBySubstitution,
  Waves,
  ScaledWaves,
  WavesInTiles,
  FixedPivotBySums,
  TiledReduction,
  TridiagonalByMinors,
  WindowedChase,
  EarlyDeflation,
  BidiagonalisationByStrips,
  TwoByTwoSvd,
};

constexpr unsigned bitOf(Path path) { return 1U << static_cast<unsigned>(path); }

#if defined(SQRTFREE_RECORD_PATHS)
extern "C" {
/// A bit for each path that this thread has taken, in any build variant.
inline thread_local unsigned sqrtfreePathsTaken = 0;
}
#endif

SQRTFREE_DEVICE_INLINE void recordPath([[maybe_unused]] Path path) {
#if defined(SQRTFREE_RECORD_PATHS)
  sqrtfreePathsTaken |= bitOf(path);
#endif
}

}  // namespace sqrtfree::internal
