#include "Table.h"

#include <algorithm>
#include <cmath>

#include "Column.h"
#include "Layout.h"

namespace fit {
namespace {

using Notes = std::vector<std::string>;

std::string counted(std::size_t count, const std::string& noun) {
  return std::to_string(count) + " " + noun + (count == 1 ? "" : "s");
}

/// Every column of a file.
struct Sheet {
  Layout layout;
  std::vector<Column> columns;

  std::string nameOf(std::size_t j) const {
    return layout.names[j].empty() ? "column" + std::to_string(j + 1) : layout.names[j];
  }

  std::size_t find(const std::string& wanted) const {
    if (std::count(layout.names.begin(), layout.names.end(), wanted) > 1)
      throw InputError("several columns are named " + quote(wanted) + ": give its number");
    std::string names;
    for (const bool byName : {true, false}) {
      for (std::size_t j = 0; j < columns.size(); ++j) {
        if (wanted == (byName ? nameOf(j) : std::to_string(j + 1))) return j;
        if (byName && j <= 20) names += (j > 0 ? ", " : "") + (j < 20 ? quote(nameOf(j)) : "...");
      }
    }
    throw InputError("there is no column " + quote(wanted) + ": give a number from 1 to " +
                     std::to_string(columns.size()) + " or one of " + names);
  }
};

Sheet readSheet(std::istream& input, const TableOptions& options, Notes& notes) {
  LineReader reader(input);
  std::vector<Line> sample;
  Line line;
  for (std::size_t rows = 0; rows < 300 && reader.next(line);) {
    if (line.number <= options.skip || line.text.find_first_not_of(" \t") == std::string::npos) continue;
    sample.push_back(line);
    if (!isComment(line.text)) ++rows;
  }
  Sheet sheet{findLayout(sample, options, notes), {}};
  const Layout& layout = sheet.layout;
  sheet.columns.resize(layout.names.size());

  std::vector<std::size_t> comments;
  Line lastLabel;
  Fields fields;
  const auto addRow = [&](Line& row) {
    if (row.number < layout.firstLine) return;
    if (isComment(row.text)) return comments.push_back(row.number);
    if (!splitFields(row.text, layout.separator, fields))
      throw InputError(row.number, "a quote is not closed");
    const std::size_t filled = filledWidth(fields);
    if (filled == 0) return;
    if (filled > sheet.columns.size() || fields.size() < layout.required) {
      throw InputError(row.number, "it has " + counted(filled, "value") + " where the table has " +
                                       counted(layout.required, "column") + ": one is missing or extra");
    }
    fields.resize(sheet.columns.size());
    for (std::size_t j = 0; j < fields.size(); ++j)
      sheet.columns[j].add(row.number, fields[j], options.decimalMark);
    lastLabel.number = row.number;
    lastLabel.text = fields[0];
  };
  std::for_each(sample.begin(), sample.end(), addRow);
  while (reader.next(line)) addRow(line);

  if (isAmong(lastLabel.text, " total totals total: sum mean average "))
    throw InputError(lastLabel.number,
                     quote(lastLabel.text) + " sums up the other rows: remove the line, or start it with #");
  if (!comments.empty())
    notes.push_back("passed over " + counted(comments.size(), "comment") + " among the rows, from line " +
                    std::to_string(comments[0]));
  return sheet;
}

/// The response, and then the predictors.
std::vector<std::size_t> chooseColumns(const Sheet& sheet, const TableOptions& options, Notes& notes) {
  std::vector<std::string> reasons(sheet.columns.size());
  for (std::size_t j = 0; j < reasons.size(); ++j) {
    reasons[j] = sheet.columns[j].isText() ? "holds text" : sheet.columns[j].isEmpty() ? "is empty" : "";
  }
  if (sheet.layout.hasRowLabels) reasons[0] = "labels the rows";
  for (const std::string& name : options.ignored) reasons[sheet.find(name)] = "is ignored";

  const std::size_t response =
      options.response.empty()
          ? static_cast<std::size_t>(std::find(reasons.begin(), reasons.end(), "") - reasons.begin())
          : sheet.find(options.response);
  if (response == reasons.size()) throw InputError("no column of numbers is left to fit");
  std::vector<std::size_t> chosen{response};
  const auto isChosen = [&](std::size_t j) {
    return std::find(chosen.begin(), chosen.end(), j) != chosen.end();
  };
  for (const std::string& name : options.columns) {
    const std::size_t j = sheet.find(name);
    if (!isChosen(j) && reasons[j] != "is ignored") chosen.push_back(j);
  }
  for (std::size_t j = 0; j < reasons.size(); ++j) {
    if (isChosen(j) || (sheet.columns[j].isEmpty() && sheet.layout.names[j].empty())) continue;
    if (reasons[j].empty() && options.columns.empty()) {
      chosen.push_back(j);
    } else {
      notes.push_back(
          "left out " +
          (j == 0 && sheet.layout.hasRowLabels ? "the first field" : "column " + quote(sheet.nameOf(j))) +
          ", which " + (reasons[j].empty() ? "is not in --columns" : reasons[j]));
    }
  }
  return chosen;
}

void dropMissingRows(Table& table) {
  const std::size_t rows = table.columns[0].size();
  std::size_t kept = 0;
  for (std::size_t i = 0; i < rows; ++i) {
    if (std::any_of(table.columns.begin(), table.columns.end(),
                    [&](const auto& column) { return std::isnan(column[i]); }))
      continue;
    for (std::vector<double>& column : table.columns) column[kept] = column[i];
    ++kept;
  }
  if (kept == 0) throw InputError("every row has a missing value: --ignore the columns with most of them");
  for (std::vector<double>& column : table.columns) column.resize(kept);
  if (kept < rows) table.notes.push_back(counted(rows - kept, "row") + " dropped for missing values");
}

}  // namespace

Table readTable(std::istream& input, const TableOptions& options) {
  Table table;
  if (options.skip > 0) table.notes.push_back("skipped the first " + counted(options.skip, "line"));
  Sheet sheet = readSheet(input, options, table.notes);
  const std::vector<std::size_t> chosen = chooseColumns(sheet, options, table.notes);
  std::vector<const Column*> used;
  std::optional<InputError> earliest;
  char shownMark = 0;
  for (const std::size_t j : chosen) {
    if (shownMark == 0 && options.decimalMark == 0) shownMark = sheet.columns[j].shownMark();
  }
  for (const std::size_t j : chosen) {
    Column& column = sheet.columns[j];
    if (shownMark != 0) column.settleMark(shownMark);
    const std::string& name = table.names.emplace_back(sheet.nameOf(j));
    const std::optional<InputError> fault = column.firstFault(name, options.dropMissing);
    if (fault && (!earliest || fault->line < earliest->line)) earliest = fault;
    if (column.countsRows())
      table.notes.push_back("warning: column " + quote(name) +
                            " counts the rows: --ignore it if it is only an index");
    table.columns.push_back(std::move(column.values));
    used.push_back(&column);
  }
  if (earliest) throw InputError(*earliest);
  Column::requireOneMark(used, shownMark != 0 ? shownMark : options.decimalMark);
  if (options.dropMissing) dropMissingRows(table);
  return table;
}

}  // namespace fit
