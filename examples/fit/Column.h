// Stage 4: the values of one column, and the first example of each thing that could be wrong with them.
#pragma once

#include <array>
#include <optional>

#include "Cell.h"
#include "Text.h"

namespace fit {

struct Column {
  /// NaN where there is no number.
  std::vector<double> values;

  void add(std::size_t line, std::string_view text, char decimalMark);

  bool isEmpty() const { return m_counts[Cell::Missing] == values.size(); }
  /// Nearly all words. A few stray words among numbers are damage.
  bool isText() const {
    return m_counts[Cell::Word] > 4 * (m_counts[Cell::Number] + m_counts[Cell::Damaged]);
  }
  bool countsRows() const;

  /// The first field that is not a number, unless it is missing and may be.
  std::optional<InputError> firstFault(const std::string& name, bool mayMiss) const;

  /// The decimal mark that a number with both marks has shown, or 0.
  char shownMark() const { return m_shownMark; }
  /// Takes the other mark, where it can be one, for a separator of thousands.
  void settleMark(char decimalMark);

  /// Throws unless the columns agree on a decimal mark, and show that it is one.
  static void requireOneMark(const std::vector<const Column*>& columns, char decimalMark);

 private:
  using Example = std::optional<Line>;

  std::array<std::size_t, 4> m_counts{};
  Example m_bad;
  Example m_missing;
  Example m_point;
  Example m_comma;
  /// The first that cannot separate thousands, and so proves its mark to be the decimal one.
  Example m_surePoint;
  Example m_sureComma;
  /// For each value, its mark if that could separate thousands, or 0.
  std::string m_doubtfulMarks;
  char m_shownMark = 0;
  bool m_hasWhole = false;
};

}  // namespace fit
