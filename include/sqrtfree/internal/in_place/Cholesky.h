// The checks around an update or a downdate of the caller's Cholesky factor, which make it all or nothing.
#pragma once

#include "../triangle/RowSources.h"
#include "FastRankOne.h"

namespace sqrtfree::internal {

enum class Change { Update, Downdate };

/// Calls visit(first entry, count, step) on the lines of a triangle, along its memory.
template <class T, class Visit>
SQRTFREE_DEVICE_INLINE void forEachLine(Strided<T> r, Index n, Visit visit) {
  if (r.colStep == 1) {
    for (Index i = 0; i < n; ++i) visit(&r(i, i), n - i, Index{1});
  } else {
    for (Index j = 0; j < n; ++j) visit(&r(0, j), j + 1, r.rowStep);
  }
}

/// Adds or removes the row w. The triangle is checked first if `checks`.
template <class Kernel, Change Kind, class T>
SQRTFREE_DEVICE Eigen::ComputationInfo checkAndChange(Strided<T> r, Index n, T* w, bool checks) {
  return onChosenTarget<RealOf<T>>([&](auto target) {
    using Target = decltype(target);
    return Target::run([=] {
      if (checks) {
        MagnitudeSum<T, Target> sum;
        forEachLine(r, n, [&](const T* x, Index count, Index step) SQRTFREE_INLINE_LAMBDA {
          addLine(sum, x, count, step);
        });
        const Eigen::ComputationInfo status =
            isSafeTotal(sum.total()) ? Eigen::Success : checkEachEntry<T>(r, n, n, 0);
        if (status != Eigen::Success) return status;
      }
      if constexpr (Kind == Change::Downdate) {
        if (!removeRowByRotations<Kernel>(Target(), r, n, w)) return Eigen::NumericalIssue;
      } else if constexpr (RowSubstitution<Kernel, T>::isPossible) {
        addRowQuickly<Kernel>(Target(), r, n, w);
      } else {
        addRowByRotations<Kernel>(Target(), r, n, w, 0, n);
      }
      return Eigen::Success;
    });
  });
}

/// The same, but a downdate first tries the form that checks as it goes. fill() writes w again.
template <class Kernel, Change Kind, class T, class Fill>
SQRTFREE_DEVICE_INLINE Eigen::ComputationInfo changeByRow(Strided<T> r, Index n, T* w, bool checks,
                                                          const Fill& fill) {
  constexpr bool quick = RowSubstitution<Kernel, T>::isPossible;
  if constexpr (Kind == Change::Downdate && quick) {
    if (SQRTFREE_LIKELY(removeRowQuickly<Kernel>(r, n, w))) return Eigen::Success;
    fill();
  }
  return checkAndChange<Kernel, Kind>(r, n, w, checks);
}

/// Returns change(), and puts the triangle back unless that is Success. Its copy stays on the stack up to
/// `MaxSize` columns, which with `Bounded` is a bound on n.
template <int MaxSize, bool Bounded, class T, class Changes>
SQRTFREE_DEVICE SQRTFREE_NOINLINE Eigen::ComputationInfo withBackup(Strided<T> r, Index n,
                                                                    const Changes& change) {
  // The lines go to two halves in turn. In double, one piece would exceed Eigen's default limit on the stack.
  constexpr int most = (MaxSize + 1) * (MaxSize + 1) / 4;
  using Half = WorkSpace<T, Bounded ? most : Eigen::Dynamic, most* int{sizeof(T)}>;
  Half even((n + 1) * (n + 1) / 4);
  Half odd((n + 1) * (n + 1) / 4);
  const auto pair = [&](auto move) {
    T* saved[]{even.data(), odd.data()};
    forEachLine(r, n, [&](T* x, Index count, Index step) {
      T*& next = saved[count % 2];
      for (Index k = 0; k < count; ++k) move(x[k * step], *next++);
    });
  };
  pair([](const T& entry, T& saved) { saved = entry; });
  const Eigen::ComputationInfo status = change();
  if (status != Eigen::Success) pair([](T& entry, const T& saved) { entry = saved; });
  return status;
}

template <class Kernel, Change Kind, class Matrix, unsigned Mode, class V>
SQRTFREE_DEVICE Eigen::ComputationInfo changeCholesky(const Eigen::TriangularView<Matrix, Mode>& factor,
                                                      const V& v) {
  using T = typename Matrix::Scalar;
  using Real = RealOf<T>;
  static_assert(Mode == Eigen::Lower || Mode == Eigen::Upper, "the factor must be a Lower or an Upper view");
  static_assert(!std::is_const_v<Matrix>, "the factor must be writable");
  static_assert(std::is_same_v<T, typename V::Scalar>, "V must have the scalar type of the factor");
  assertInPlace<Kernel, std::remove_const_t<Matrix>>();
  const Index n = factor.rows();
  // Like Eigen, it takes a row vector for a column.
  const bool isRow = V::RowsAtCompileTime == 1 && n != 1;
  eigen_assert(factor.cols() == n && (isRow ? v.cols() : v.rows()) == n &&
               "the factor must be n x n, and V n x k");
  const Index rank = isRow ? 1 : v.cols();
  if (n == 0) return Eigen::Success;

  // R^* R gains the rows of V^*. Transposed, L L^* is that of R = L^T, and gains those of V^T.
  const Strided<T> stored = stridedOf(writable(factor.nestedExpression()));
  const Strided<T> r = Mode == Eigen::Upper ? stored : stored.transposed();
  const MatrixRows<T, V> entries(v);
  const auto entry = [&](Index i, Index k) -> T {
    const T x = isRow ? entries(0, i) : entries(i, k);
    return Mode == Eigen::Upper ? conjugate(x) : x;
  };

  constexpr int maxSize = smallerBound(Matrix::MaxRowsAtCompileTime, Matrix::MaxColsAtCompileTime);
  constexpr int onStack = smallerBound(maxSize, tuning::mostCholeskyColumnsOnStack);
  WorkSpace<T, maxSize, onStack* int{sizeof(T)}> work(n);
  T* const w = work.data();
  Real total(0);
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
  if constexpr (Kind == Change::Downdate && V::MaxColsAtCompileTime != 1) {
    constexpr int few = smallerBound(maxSize, tuning::columnsOfASmallBackup);
    constexpr bool bounded = maxSize == onStack;
    if (rank > 1)
      return n <= few ? withBackup<few, bounded>(r, n, change) : withBackup<onStack, bounded>(r, n, change);
  }
  return change();
}

}  // namespace sqrtfree::internal
