// The fronts of a sparse factorisation (George and Heath 1980, Liu 1986), from the pattern alone.
//
// A front eliminates a few consecutive columns, its pivots. It takes the rows that start in them, and what is
// left of its children. What it leaves in turn goes to the front of its first other column.
#pragma once

#include "ColumnOrder.h"
#include "FrontShape.h"
#include "Singletons.h"

namespace sqrtfree::internal {

struct Front : FrontShape {
  Index firstPivot = 0;
  /// Where its places start in FrontTree::columns: the pivots, and then the others in order.
  Index offset = 0;
  Index firstChild = -1;
  Index sibling = -1;
};

class FrontTree {
 public:
  /// Where each column of A goes.
  Indices places;
  /// The rows that start at place j are rows(k), for k from rowStarts(j) up to rowStarts(j + 1).
  Indices rows;
  Indices rowStarts;
  /// They take the first places, and belong to no front. `columns` starts with those of their rows, in which
  /// the pivot has changed places with the first entry.
  std::vector<Singleton> singletons;
  /// Children come before their parent.
  std::vector<Front> fronts;
  std::vector<Index> columns;
  /// A bound on the entries of R.
  double entries = 0;
  double cycles = 0;
  /// By place: the rows of all the fronts that a column is in, which bound the rotations that an entry meets.
  Indices rotationsMet;

  /// Leaves out the rows that are `apart`. A tree is analysed once.
  template <class Ordering, class StorageIndex>
  void analyse(const RowPattern<StorageIndex>& pattern, const std::vector<Index>& apart,
               std::vector<Singleton> found = {}) {
    singletons = std::move(found);
    const Index m = pattern.rows();
    const Index n = pattern.cols;
    // Of rows with one pattern, as in a spline, one represents the rest.
    Indices representatives = Indices::Constant(m, -1);
    constexpr Index leftOut = -2;
    for (const Index i : apart) representatives(i) = leftOut;
    Indices leading(static_cast<Index>(singletons.size()));
    for (Index k = 0; k < leading.size(); ++k) {
      const Singleton& singleton = singletons.data()[k];
      representatives(singleton.row) = leftOut;
      leading(k) = pattern.columns(singleton.entry);
    }
    Indices latest = Indices::Constant(n, -1);
    Indices chosen(m);
    Index count = 0;
    for (Index i = 0; i < m; ++i) {
      const auto row = pattern.row(i);
      if (row.size() == 0 || representatives(i) == leftOut) continue;
      Index& representative = latest(row(0));
      if (representative < 0 || pattern.length(representative) != row.size() ||
          pattern.row(representative) != row)
        chosen(count++) = representative = i;
      representatives(i) = representative;
    }
    ColumnOrder order = orderColumns<WidenedOrdering<Ordering>>(pattern, chosen.head(count), leading);
    places = std::move(order.places);
    rotationsMet.setZero(n);
    listColumnsOfSingletons(pattern);
    if (count == 0) return;

    sortRows(pattern, representatives);
    makeFronts(order.subtrees, [&](Index i, auto visit) {
      if (representatives(i) != i) return;
      for (const StorageIndex j : pattern.row(i)) visit(places(j));
    });
  }

 private:
  template <class StorageIndex>
  void listColumnsOfSingletons(const RowPattern<StorageIndex>& pattern) {
    Index total = 0;
    for (const Singleton& singleton : singletons) total += pattern.length(singleton.row);
    columns.resize(static_cast<std::size_t>(total));
    entries = static_cast<double>(total);
    Index* next = columns.data();
    for (const Singleton& singleton : singletons) {
      Index* const first = next;
      for (const StorageIndex j : pattern.row(singleton.row)) *next++ = places(j);
      std::swap(*first, first[singleton.entry - pattern.starts(singleton.row)]);
    }
  }

  /// By their first place. Those without a representative come last.
  template <class StorageIndex>
  void sortRows(const RowPattern<StorageIndex>& pattern, const Indices& representatives) {
    const Index m = pattern.rows();
    const Index n = pattern.cols;
    Indices starts = Indices::Constant(m, n);
    rowStarts.setZero(n + 2);
    for (Index i = 0; i < m; ++i) {
      if (representatives(i) == i) {
        for (const StorageIndex j : pattern.row(i)) starts(i) = (std::min)(starts(i), places(j));
      } else if (representatives(i) >= 0) {
        starts(i) = starts(representatives(i));
      }
      ++rowStarts(starts(i));
    }
    std::partial_sum(rowStarts.begin(), rowStarts.end(), rowStarts.begin());
    rows.resize(m);
    for (Index i = m - 1; i >= 0; --i) rows(--rowStarts(starts(i))) = i;
  }

  template <class ForEachPlace>
  void makeFronts(const Indices& subtrees, ForEachPlace forEachPlace) {
    const Index n = subtrees.size();
    Indices children = Indices::Constant(n, -1);  // of each place, as the head of a list of fronts
    Indices inFront = children;
    Indices seen = children;
    std::vector<Index> newPlaces;
    Front front{{}, static_cast<Index>(singletons.size()), static_cast<Index>(columns.size())};
    const auto close = [&] {
      std::sort(columns.begin() + front.offset, columns.end());
      const auto rowsOfR = static_cast<double>((std::min)(front.pivots, front.height));
      entries += rowsOfR * (static_cast<double>(front.width) - (rowsOfR - 1) / 2);
      if (front.width > front.pivots)
        front.sibling = std::exchange(children(columns.data()[front.offset + front.pivots]),
                                      static_cast<Index>(fronts.size()));
      cycles += front.cycles();
      for (Index j = 0; j < front.width; ++j) rotationsMet(columns.data()[front.offset + j]) += front.height;
      fronts.push_back(front);
      front = {{}, front.firstPivot + front.pivots, static_cast<Index>(columns.size())};
    };
    for (Index j = front.firstPivot; j < n; ++j) {
      // What column j brings, apart from the open front.
      Index height = 0;
      Index extraWidth = 0;
      const auto gather = [&] {
        newPlaces.clear();
        const Index stamp = 2 * j + (front.pivots == 0 ? 1 : 0);
        const auto note = [&](Index place) {
          if (std::exchange(seen(place), stamp) != stamp && inFront(place) != front.firstPivot)
            newPlaces.push_back(place);
        };
        note(j);
        height = rowStarts(j + 1) - rowStarts(j);
        for (Index k = rowStarts(j); k < rowStarts(j + 1); ++k) forEachPlace(rows(k), note);
        for (Index child = children(j); child >= 0; child = fronts.data()[child].sibling) {
          const Front& f = fronts.data()[child];
          height += f.rowsLeft();
          std::for_each(columns.begin() + f.offset + f.pivots, columns.begin() + f.offset + f.width, note);
        }
        extraWidth = static_cast<Index>(newPlaces.size());
      };
      gather();
      if (front.pivots > 0 && subtrees(j) != subtrees(j - 1)) {
        const Index width = front.width + extraWidth;
        const FrontShape parent{1, width - front.pivots, front.rowsLeft() + height};
        const bool isWorthJoining =
            (extraWidth == 0 && height <= width) || cyclesSavedByAmalgamating(front, parent) >= 0;
        if (inFront(j) != front.firstPivot || !isWorthJoining) {
          close();
          gather();
        }
      }
      for (const Index place : newPlaces) inFront(place) = front.firstPivot;
      columns.insert(columns.end(), newPlaces.begin(), newPlaces.end());
      for (Index child = children(j); child >= 0;)
        child = std::exchange(fronts.data()[child].sibling, std::exchange(front.firstChild, child));
      ++front.pivots;
      front.width += extraWidth;
      front.height += height;
    }
    close();
  }
};

}  // namespace sqrtfree::internal
