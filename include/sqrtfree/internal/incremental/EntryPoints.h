// The entry points of IncrementalLeastSquares, which IncrementalSystem explains. See storage/Compiled.h.
#pragma once

#include "IncrementalSystem.h"

namespace sqrtfree::internal_abi {

template <class T>
struct IncrementalKind {
  using Scalar = T;
  template <class Kernel>
  using Contents = IncrementalSystem<T, Kernel>;
  static constexpr std::size_t bytes = 2048;
};

template <class Handle>
Index addGroupTo(Handle& handle, Index size) {
  return contentsOf(handle).addGroup(size);
}

template <class Handle, class T>
PlainInfo addBlockTo(Handle& handle, Span<Index> groups, const Input<T>& j, const Input<T>& r,
                     BlockName& name) {
  return contentsOf(handle).addBlock(groups, j, r, name);
}

template <class Handle, class T>
PlainInfo replaceBlockOf(Handle& handle, const BlockName& name, const Input<T>& j, const Input<T>& r) {
  return contentsOf(handle).replaceBlock(name, j, r);
}

template <class Handle>
PlainInfo removeBlockOf(Handle& handle, const BlockName& name) {
  return contentsOf(handle).removeBlock(name);
}

template <class Handle>
PlainInfo marginalizeGroupOf(Handle& handle, Index group) {
  return contentsOf(handle).marginalize(group);
}

template <class Handle, class Real>
PlainInfo setThresholdOfFronts(Handle& handle, const Real& threshold) {
  return contentsOf(handle).setThreshold(threshold);
}

template <class Handle>
bool containsBlock(const Handle& handle, const BlockName& name) {
  return contentsOf(handle).contains(name);
}

template <class Handle>
Index sizeOfGroup(const Handle& handle, Index group) {
  return contentsOf(handle).sizeOf(group);
}

template <class Handle>
Index sizeOfAllGroups(const Handle& handle) {
  return contentsOf(handle).cols();
}

template <class Handle>
FrontTotals updateFronts(Handle& handle) {
  return contentsOf(handle).updatedForest().totals();
}

template <class Handle, class Real>
Real residualNormOfFronts(Handle& handle) {
  return contentsOf(handle).updatedForest().residualNorm();
}

template <class Handle, class T>
void solveForGroup(Handle& handle, Index group, T* x) {
  contentsOf(handle).findSolution(group, x);
}

template <class Handle, class T>
void solveForAllGroups(Handle& handle, T* x) {
  contentsOf(handle).findSolution(x);
}

template <class Handle, class T>
bool covarianceOfGroup(Handle& handle, Index group, T* block) {
  return contentsOf(handle).findCovariance(group, block);
}

// clang-format off
// NOLINTBEGIN(bugprone-macro-parentheses): the arguments are types
#define SQRTFREE_INCREMENTAL_INSTANCES(linkage, T)                               \
  linkage template class Opaque<IncrementalKind<T>>;                             \
  SQRTFREE_INSTANCE(linkage, addGroupTo<Opaque<IncrementalKind<T>>>)             \
  SQRTFREE_INSTANCE(linkage, addBlockTo<Opaque<IncrementalKind<T>>, T>)          \
  SQRTFREE_INSTANCE(linkage, replaceBlockOf<Opaque<IncrementalKind<T>>, T>)      \
  SQRTFREE_INSTANCE(linkage, removeBlockOf<Opaque<IncrementalKind<T>>>)          \
  SQRTFREE_INSTANCE(linkage, marginalizeGroupOf<Opaque<IncrementalKind<T>>>)     \
  SQRTFREE_INSTANCE(linkage, containsBlock<Opaque<IncrementalKind<T>>>)          \
  SQRTFREE_INSTANCE(linkage, sizeOfGroup<Opaque<IncrementalKind<T>>>)            \
  SQRTFREE_INSTANCE(linkage, sizeOfAllGroups<Opaque<IncrementalKind<T>>>)        \
  SQRTFREE_INSTANCE(linkage, updateFronts<Opaque<IncrementalKind<T>>>)           \
  SQRTFREE_INSTANCE(linkage, solveForGroup<Opaque<IncrementalKind<T>>, T>)       \
  SQRTFREE_INSTANCE(linkage, solveForAllGroups<Opaque<IncrementalKind<T>>, T>)   \
  SQRTFREE_INSTANCE(linkage, covarianceOfGroup<Opaque<IncrementalKind<T>>, T>)   \
  SQRTFREE_INSTANCE(linkage, setThresholdOfFronts<Opaque<IncrementalKind<T>>, RealPart<T>>) \
  SQRTFREE_INSTANCE(linkage, residualNormOfFronts<Opaque<IncrementalKind<T>>, RealPart<T>>)
SQRTFREE_DECLARE_COMPILED(SQRTFREE_INCREMENTAL_INSTANCES)
// NOLINTEND(bugprone-macro-parentheses)
// clang-format on

}  // namespace sqrtfree::internal_abi
