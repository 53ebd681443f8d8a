// The checks around an update or a downdate of the caller's Cholesky factor, which make it all or nothing.
#pragma once

#include "../triangle/RowSources.h"
#include "FastRankOne.h"
#include "RankK.h"

namespace sqrtfree::internal {

enum class Change { Update, Downdate };

/// Adds or removes the row w. The triangle is checked first if `checks`.
template <class Kernel, Change Kind, class T>
SQRTFREE_DEVICE Eigen::ComputationInfo checkAndChange(Strided<T> r, Index n, T* w, bool checks) {
  return onChosenTarget<RealOf<T>>([&](auto target) {
    using Target = decltype(target);
    return Target::run([=] {
      if (checks) {
        MagnitudeSum<T, Target> sum;
        forEachVectorOf(r, n, [&](const T* x, Index count, Index step) SQRTFREE_INLINE_LAMBDA {
          addVector(sum, x, count, step);
        });
        const Eigen::ComputationInfo status =
            isSafeTotal(sum.total()) ? Eigen::Success : checkEachEntry<T>(r, n, n, 0);
        if (status != Eigen::Success) return status;
      }
      if constexpr (Kind == Change::Downdate) {
        if (!removeRowByRotations<Kernel>(Target(), r, n, w)) return Eigen::NumericalIssue;
      } else if constexpr (RowSubstitution<Kernel, T>::isPossible) {
        addRowBySubstitution<Kernel>(Target(), r, n, w);
      } else {
        addRowByRotations<Kernel>(Target(), r, n, w, 0, n);
      }
      return Eigen::Success;
    });
  });
}

/// Adds or removes the row w. A downdate first tries the form that checks as it goes. fill() writes w again.
template <class Kernel, Change Kind, class T, class Fill>
SQRTFREE_DEVICE_INLINE Eigen::ComputationInfo changeByRow(Strided<T> r, Index n, T* w, bool checks,
                                                          const Fill& fill) {
  constexpr bool quick = RowSubstitution<Kernel, T>::isPossible;
  if constexpr (Kind == Change::Downdate && quick) {
    if (SQRTFREE_LIKELY(removeRowBySubstitution<Kernel>(r, n, w))) return Eigen::Success;
    fill();
  }
  return checkAndChange<Kernel, Kind>(r, n, w, checks);
}

/// Returns change(), and puts the triangle back unless that is Success. Its copy stays on the stack up to
/// `MaxSize` columns, which with `Bounded` is a bound on n.
template <int MaxSize, bool Bounded, class T, class Changes>
SQRTFREE_DEVICE SQRTFREE_NOINLINE Eigen::ComputationInfo withBackup(Strided<T> r, Index n,
                                                                    const Changes& change) {
  // The vectors go to two halves in turn. In double, one piece would exceed Eigen's default limit on the
  // stack.
  constexpr int most = (MaxSize + 1) * (MaxSize + 1) / 4;
  using Half = WorkSpace<T, Bounded ? most : Eigen::Dynamic, most* int{sizeof(T)}>;
  Half even((n + 1) * (n + 1) / 4);
  Half odd((n + 1) * (n + 1) / 4);
  const auto pair = [&](auto move) {
    T* saved[]{even.data(), odd.data()};
    forEachVectorOf(r, n, [&](T* x, Index count, Index step) {
      T*& next = saved[count % 2];
      for (Index k = 0; k < count; ++k) move(x[k * step], *next++);
    });
  };
  pair([](const T& entry, T& saved) { saved = entry; });
  const Eigen::ComputationInfo status = change();
  if (status != Eigen::Success) pair([](T& entry, const T& saved) { entry = saved; });
  return status;
}

/// Adds or removes the rows (entry(0, k), ..., entry(n - 1, k)) for k < rank. The bounds may be Dynamic.
template <class Kernel, Change Kind, int MaxSize, int MaxRank, class T, class Entry>
SQRTFREE_DEVICE_INLINE Eigen::ComputationInfo changeByRows(Strided<T> r, Index n, Index rank,
                                                           const Entry& entry) {
  constexpr int onStack = smallerBound(MaxSize, tuning::mostCholeskyColumnsOnStack);
  WorkSpace<T, MaxSize, onStack* int{sizeof(T)}> work(n);
  T* const w = work.data();
  RealOf<T> total(0);
  for (Index k = rank - 1; k >= 0; --k) {
    for (Index i = 0; i < n; ++i) total += magnitude(w[i] = entry(i, k));
  }
  if (rank == 0 || !isSafeTotal(total)) {
    const auto status = larger(checkEachEntry<T>(entry, n, rank, -n), checkEachEntry<T>(r, n, n, 0));
    if (rank == 0 || status != Eigen::Success) return status;
  }

  const auto change = [&] {
    Eigen::ComputationInfo status = Eigen::Success;
    for (Index k = 0; k < rank && status == Eigen::Success; ++k) {
      const auto fill = [&] {
        for (Index i = 0; i < n; ++i) w[i] = entry(i, k);
      };
      if (k > 0) fill();
      status = changeByRow<Kernel, Kind>(r, n, w, k == 0, fill);
    }
    return status;
  };
  if constexpr (Kind == Change::Downdate && MaxRank != 1) {
    constexpr int few = smallerBound(MaxSize, tuning::columnsOfASmallBackup);
    constexpr bool bounded = MaxSize == onStack;
    if (rank > 1)
      return n <= few ? withBackup<few, bounded>(r, n, change) : withBackup<onStack, bounded>(r, n, change);
  }
  return change();
}

}  // namespace sqrtfree::internal

namespace sqrtfree::internal_abi {

/// The entry point for the rows of V^T, or if `conjugates` those of V^*. See storage/Compiled.h.
template <class Build, bool IsDowndate, class T>
PlainInfo changeCholeskyFactor(Strided<T> r, const Input<T>& v, bool conjugates) {
  return changeByRows < typename Build::Kernel, IsDowndate ? Change::Downdate : Change::Update,
         Eigen::Dynamic, Eigen::Dynamic > (r, v.rows, v.cols, [&](Index i, Index k) -> T {
                           return conjugates ? conjugate(v(i, k)) : v(i, k);
                         });
}

// clang-format off
// NOLINTBEGIN(bugprone-macro-parentheses): the arguments are types
#define SQRTFREE_CHOLESKY_INSTANCES(linkage, T)                        \
  SQRTFREE_INSTANCE(linkage, changeCholeskyFactor<Library, false, T>)  \
  SQRTFREE_INSTANCE(linkage, changeCholeskyFactor<Library, true, T>)
SQRTFREE_DECLARE_COMPILED(SQRTFREE_CHOLESKY_INSTANCES)
// NOLINTEND(bugprone-macro-parentheses)
// clang-format on

}  // namespace sqrtfree::internal_abi

namespace sqrtfree::internal {

template <class Kernel, Change Kind, class Matrix, unsigned Mode, class V>
SQRTFREE_DEVICE Eigen::ComputationInfo changeCholesky(const Eigen::TriangularView<Matrix, Mode>& factor,
                                                      const V& v) {
  using T = typename Matrix::Scalar;
  static_assert(Mode == Eigen::Lower || Mode == Eigen::Upper, "the factor must be a Lower or an Upper view");
  static_assert(!std::is_const_v<Matrix>, "the factor must be writable");
  static_assert(std::is_same_v<T, typename V::Scalar>, "V must have the scalar type of the factor");
  assertInPlace<Kernel, std::remove_const_t<Matrix>>();
  refuseKernelsUnless<isNative<T>>();
  const Index n = factor.rows();
  // Like Eigen, it takes a row vector for a column.
  const bool isRow = V::RowsAtCompileTime == 1 && n != 1;
  eigen_assert(factor.cols() == n && (isRow ? v.cols() : v.rows()) == n &&
               "the factor must be n x n, and V n x k");
  if (n == 0) return Eigen::Success;

  // R^* R gains the rows of V^*. Transposed, L L^* is that of R = L^T, and gains those of V^T.
  const Strided<T> stored = stridedOf(writable(factor.nestedExpression()));
  const Strided<T> r = Mode == Eigen::Upper ? stored : stored.transposed();
  const Reader<T, V> entries(v);
  constexpr int maxSize = smallerBound(Matrix::MaxRowsAtCompileTime, Matrix::MaxColsAtCompileTime);
  constexpr int maxRank = V::RowsAtCompileTime == 1 ? 1 : V::MaxColsAtCompileTime;
  constexpr bool inLibrary = isCompiled<T, Kernel> && maxSize == Eigen::Dynamic;
  // The library may have packets where this file has none.
  if constexpr (Kind == Change::Update && usesBlocks<T, Kernel> && !isComplex<T> &&
                (inLibrary || isSimd<Widest<T, Baseline>>)&&(maxRank == Eigen::Dynamic ||
                                                             maxRank >= tuning::leastRankForBlocks) &&
                (maxSize == Eigen::Dynamic || (maxSize >= tuning::fewestColumnsForBlocks &&
                                               maxSize <= tuning::mostCholeskyColumnsOnStack))) {
    if (v.cols() >= tuning::leastRankForBlocks && n >= tuning::fewestColumnsForBlocks &&
        updateCholeskyByBlocks<BuildFor<T, Kernel>>(r, entries.matrix()))
      return Eigen::Success;
  }
  // A kernel of CUDA takes no callback, so the headers read V where it is.
  if constexpr (inLibrary) {
    return changeCholeskyFactor<Library, Kind == Change::Downdate>(
        r, isRow ? entries.column() : entries.matrix(), Mode == Eigen::Upper);
  } else {
    return changeByRows<Kernel, Kind, maxSize, V::MaxColsAtCompileTime>(
        r, n, isRow ? 1 : v.cols(), [&](Index i, Index k) -> T {
          const T x = isRow ? entries(0, i) : entries(i, k);
          return Mode == Eigen::Upper ? conjugate(x) : x;
        });
  }
}

/// The triangle in which a decomposition keeps its factor.
template <class Matrix, int UpLo>
Eigen::TriangularView<Matrix, unsigned{UpLo}> factorOf(Eigen::LLT<Matrix, UpLo>& llt) {
  return Eigen::TriangularView<Matrix, unsigned{UpLo}>(const_cast<Matrix&>(llt.matrixLLT()));
}

}  // namespace sqrtfree::internal
