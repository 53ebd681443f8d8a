#include "Column.h"

#include <algorithm>
#include <cmath>
#include <limits>

namespace fit {

void Column::add(std::size_t line, std::string_view text, char decimalMark) {
  const Cell cell = readCell(text, decimalMark);
  const bool number = cell.kind == Cell::Number;
  values.push_back(number ? cell.value : std::numeric_limits<double>::quiet_NaN());
  ++m_counts.at(cell.kind);
  const bool doubtful = number && cell.grouped && !cell.hasBothMarks;
  m_doubtfulMarks += doubtful ? cell.mark : '\0';
  if (number && cell.mark == 0) {
    m_hasWhole = true;
    return;
  }
  if (number && !doubtful) {
    if (cell.hasBothMarks && m_shownMark == 0) m_shownMark = cell.mark;
    Example& sure = cell.mark == '.' ? m_surePoint : m_sureComma;
    if (!sure) sure = Line{line, std::string(text)};
  }
  Example& first = cell.kind == Cell::Missing ? m_missing
                   : !number                  ? m_bad
                   : cell.mark == '.'         ? m_point
                                              : m_comma;
  if (!first) first = Line{line, std::string(text)};
}

void Column::settleMark(char decimalMark) {
  const char other = decimalMark == '.' ? ',' : '.';
  for (std::size_t i = 0; i < values.size(); ++i) {
    if (m_doubtfulMarks[i] == other) values[i] = std::round(1000 * values[i]);
  }
  (other == '.' ? m_point : m_comma) = other == '.' ? m_surePoint : m_sureComma;
}

bool Column::countsRows() const {
  double count = values[0];
  return values.size() > 2 && (count == 0 || count == 1) &&
         std::all_of(values.begin(), values.end(), [&](double x) { return x == count++; });
}

std::optional<InputError> Column::firstFault(const std::string& name, bool mayMiss) const {
  const bool misses = m_missing && !mayMiss;
  if (m_bad && (!misses || m_bad->number < m_missing->number)) {
    return InputError(
        m_bad->number,
        quote(m_bad->text) + " in column " + quote(name) +
            (readCell(m_bad->text).grouped
                 ? " has thousands separators: name the decimal mark with --decimal"
                 : " is not a finite number: correct it, --ignore the column, or --skip a title"));
  }
  if (misses) {
    return InputError(m_missing->number,
                      "the value in column " + quote(name) + " is missing" +
                          (m_missing->text.empty() ? "" : ", as " + quote(m_missing->text)) +
                          ": --drop-missing leaves out such rows");
  }
  return std::nullopt;
}

void Column::requireOneMark(const std::vector<const Column*>& columns, char decimalMark) {
  Example point;
  Example comma;
  Example doubt;
  bool proved = decimalMark != 0;
  const auto keepFirst = [](Example& first, const Example& other) {
    if (other && (!first || other->number < first->number)) first = other;
  };
  for (const Column* column : columns) {
    keepFirst(point, column->m_point);
    keepFirst(comma, column->m_comma);
    // 1,200 is always in doubt, and 1.200 is beside 950.
    keepFirst(doubt, column->m_comma);
    if (column->m_hasWhole) keepFirst(doubt, column->m_point);
    proved = proved || column->m_surePoint || column->m_sureComma;
  }
  const bool byComma =
      decimalMark != 0 ? decimalMark == ',' : comma && (!point || comma->number < point->number);
  if (const Example& other = byComma ? point : comma) {
    throw InputError(other->number,
                     quote(other->text) + " does not use the decimal mark '" + (byComma ? "," : ".") +
                         "': use one mark, and name it with --decimal if the other separates thousands");
  }
  if (doubt && !proved)
    throw InputError(doubt->number,
                     "the mark in " + quote(doubt->text) +
                         " may separate thousands: name the decimal mark with --decimal . or --decimal ,");
}

}  // namespace fit
