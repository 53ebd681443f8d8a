#include "Layout.h"

#include <algorithm>
#include <array>
#include <map>

#include "Cell.h"

namespace fit {
namespace {

struct Row {
  const Line* line;
  std::vector<std::string> fields;
  std::size_t filled;
  /// How many fields there are of each Cell::Kind. Empty ones do not count, and grouped ones are numbers.
  std::array<std::size_t, 4> kinds{};

  std::size_t numbers() const { return kinds[Cell::Number]; }
  std::size_t names() const { return kinds[Cell::Word] + kinds[Cell::Damaged]; }
};

using Rows = std::vector<Row>;

Row makeRow(const Line& line, std::string text, char separator) {
  Fields fields;
  splitFields(text, separator, fields);
  Row row{&line, {fields.begin(), fields.end()}, filledWidth(fields)};
  for (const std::string_view field : fields) {
    const Cell cell = readCell(field);
    if (!field.empty()) ++row.kinds.at(cell.grouped ? Cell::Number : cell.kind);
  }
  return row;
}

Rows makeRows(const std::vector<Line>& sample, char separator) {
  Rows rows;
  for (const Line& line : sample) {
    Row row = makeRow(line, line.text, separator);
    if (row.filled > 0 && !isComment(line.text)) rows.push_back(std::move(row));
  }
  return rows;
}

/// The commonest number of fields in the rows with numbers.
std::size_t usualWidth(const Rows& rows) {
  std::map<std::size_t, std::size_t> counts;
  std::size_t usual = 0;
  for (const Row& row : rows) {
    if (row.numbers() > 0 && ++counts[row.fields.size()] > counts[usual]) usual = row.fields.size();
  }
  return usual;
}

/// The separator that makes the most sound rows of one width, and then the most numbers. Blanks come last, as
/// they would hide a gap between two tabs.
char chooseSeparator(const std::vector<Line>& sample) {
  char best = ' ';
  std::pair<std::size_t, std::size_t> bestScore{0, 0};
  for (const char separator : {'\t', ';', '|', ',', ' '}) {
    const Rows rows = makeRows(sample, separator);
    const std::size_t width = usualWidth(rows);
    std::pair<std::size_t, std::size_t> score{0, 0};
    for (const Row& row : rows) {
      if (width < 2 || row.fields.size() != width) continue;
      if (row.numbers() == 0 || row.kinds[Cell::Damaged] == 0) ++score.first;
      score.second += row.numbers();
    }
    if (score > bestScore) best = separator;
    bestScore = std::max(bestScore, score);
  }
  return best;
}

/// Whether a row has dashes, for numbers without a unit, and otherwise only names that stand above numbers.
bool marksUnitsWithDashes(const Row& row, const Row& next) {
  bool hasDash = false;
  for (std::size_t j = 0; j < row.filled; ++j) {
    const Cell::Kind kind = readCell(row.fields[j]).kind;
    const bool dash = isAmong(row.fields[j], " - -- ");
    hasDash = hasDash || dash;
    if (dash || row.fields[j].empty()) continue;
    if (kind == Cell::Missing || kind == Cell::Number || j >= next.filled ||
        readCell(next.fields[j]).kind != Cell::Number)
      return false;
  }
  return hasDash;
}

bool looksLikeUnits(const Rows& rows, Rows::const_iterator at) {
  const Row& row = *at;
  if (at + 1 != rows.end() && marksUnitsWithDashes(row, at[1])) return true;
  const auto isUnit = [](const std::string& field) {
    return field.empty() || field[0] == '(' || field[0] == '[' ||
           (field[0] != '#' && !isAmong(field, " n/a ") && field.size() < 8 &&
            field.find_first_of("/%^$\xB0\xB5") != std::string::npos) ||
           isAmong(field,
                   " - m cm mm km in ft s sec ms min h hr days years g mg kg lb l ml k c f n kn j kj w kw v "
                   "mv a ma hz pa kpa mpa bar psi mol deg rad rpm ppm mph usd eur count ");
  };
  return row.names() > 0 && std::all_of(row.fields.begin(), row.fields.end(), isUnit);
}

/// A damaged first row must not pass for a title or a header.
Rows::const_iterator findData(const Rows& rows) {
  const std::size_t width = usualWidth(rows);
  for (auto row = rows.begin(); row != rows.end(); ++row) {
    const bool whole = row->fields.size() >= width;
    const bool belowNames = row != rows.begin() && row[-1].filled > 1;
    if (belowNames && row->numbers() == 0 && looksLikeUnits(rows, row)) continue;
    if (row->filled == 1 && width > 1 && !(whole && row->names() == 0)) continue;
    if (row->numbers() > 0 ? whole || row->numbers() >= row->names()
                           : row->names() == 0 || (belowNames && row->kinds[Cell::Missing] > row->names()))
      return row;
  }
  throw InputError(rows.back().line->number, "the file ends without a row of numbers");
}

/// Whether the first field is quoted, or a word, or counts the rows.
bool startsWithLabels(Rows::const_iterator data, Rows::const_iterator end) {
  double count = readCell(data->fields[0]).value;
  const bool fromStart = count == 0 || count == 1;
  return std::all_of(data, end, [&](const Row& row) {
    const Cell cell = readCell(row.fields[0]);
    return row.line->text[0] == '"' || cell.kind != Cell::Number || (fromStart && cell.value == count++);
  });
}

/// Under a single name, "1,5" may be one number or two.
bool couldBeOneColumn(const Rows& rows, Rows::const_iterator data) {
  return data != rows.begin() && data[-1].fields.size() == 1 &&
         std::all_of(data, rows.end(), [](const Row& row) {
           return row.fields.size() == 2 &&
                  row.line->text.find_first_not_of("-0123456789,") == std::string::npos &&
                  row.fields[1].find('-') == std::string::npos;
         });
}

/// The row of names above the data, or none.
const Row* findHeader(const Rows& rows, Rows::const_iterator data, char separator) {
  const bool labelled = startsWithLabels(data, rows.end());
  const auto fits = [&](const Row& row) {
    const std::size_t width = row.filled + (labelled && row.fields.size() + 1 == data->fields.size() ? 1 : 0);
    return row.numbers() == 0 && (row.filled > 1 || data->filled == 1 || row.line->text[0] == '"') &&
           width >= data->filled && width <= data->fields.size();
  };
  for (auto row = data; row != rows.begin();) {
    --row;
    const bool belowNames =
        row != rows.begin() && fits(row[-1]) && row[-1].line->number + 1 == row->line->number;
    if (belowNames && looksLikeUnits(rows, row)) continue;
    if (fits(*row)) {
      const auto hasBlank = [](const Row& any) { return any.line->text.find(' ') != std::string::npos; };
      if (belowNames && separator != ' ' && data->filled > 1 && (!hasBlank(row[-1]) || hasBlank(*row)))
        throw InputError(row->line->number,
                         "this is a second line of names: start the one that is not the header with #");
      return &*row;
    }
    if (row->filled > 1 && separator != ' ') {
      throw InputError(data->line->number, "there are " + std::to_string(data->filled) +
                                               " values, but line " + std::to_string(row->line->number) +
                                               " names " + std::to_string(row->filled) +
                                               " columns; use --skip if that is a title");
    }
  }
  return nullptr;
}

}  // namespace

bool isComment(std::string_view line) {
  line.remove_prefix(std::min(line.find_first_not_of(" \t"), line.size()));
  return line.substr(0, 1) == "#" &&
         readCell(line.substr(0, line.find_first_of(" \t,;|"))).kind != Cell::Missing;
}

Layout findLayout(const std::vector<Line>& sample, const TableOptions& options,
                  std::vector<std::string>& notes) {
  const char separator = options.separator != 0 ? options.separator : chooseSeparator(sample);
  const Rows rows = makeRows(sample, separator);
  if (rows.empty())
    throw InputError(options.skip > 0 ? "there is nothing after the skipped lines" : "the file is empty");
  const auto data = findData(rows);
  if (separator == ',' && options.separator == 0 && options.decimalMark != '.' &&
      couldBeOneColumn(rows, data)) {
    if (options.decimalMark == 0)
      throw InputError(
          data->line->number,
          "the comma may be a decimal mark or separate two columns: pass --decimal , or --decimal .");
    TableOptions single = options;
    single.separator = ';';
    return findLayout(sample, single, notes);
  }

  const Row* header = findHeader(rows, data, separator);
  // NumPy writes the names in a comment.
  Row comment{};
  for (const Line* line = data->line; header == nullptr && line != sample.data();) {
    if (!isComment((--line)->text)) continue;
    comment = makeRow(*line, line->text.substr(line->text.find('#') + 1), separator);
    if (comment.filled == data->fields.size() && comment.numbers() == 0) header = &comment;
  }

  Layout layout{separator, {}, data->filled, false, data->line->number};
  if (header != nullptr) {
    layout.names = header->fields;
    if (header->filled < data->filled) layout.names.insert(layout.names.begin(), "");
    layout.hasRowLabels = layout.names[0].empty() && !data->fields[0].empty();
    layout.required = std::max(layout.required, header->filled);
  }
  layout.names.resize(data->fields.size());
  for (const Line* line = sample.data(); line != data->line; ++line) {
    if ((header == nullptr || line != header->line) && makeRow(*line, line->text, separator).filled > 0)
      notes.push_back("passed over line " + std::to_string(line->number) + ", " + quote(line->text));
  }
  return layout;
}

}  // namespace fit
