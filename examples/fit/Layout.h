// Stage 3: from the first lines of a file, its separator, its header, and where its data starts.
#pragma once

#include "Table.h"

namespace fit {

struct Layout {
  char separator = ' ';
  /// One for each field of a row, and empty where there is none.
  std::vector<std::string> names;
  /// The fields that each row must have. Those after them come from separators at the end of a line.
  std::size_t required = 0;
  bool hasRowLabels = false;
  std::size_t firstLine = 0;
};

bool isComment(std::string_view line);

/// `sample` has no blank lines. Each line above the data that is not used gets a note.
Layout findLayout(const std::vector<Line>& sample, const TableOptions& options,
                  std::vector<std::string>& notes);

}  // namespace fit
