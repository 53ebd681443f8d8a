// Stage 2: what one field is.
#pragma once

#include <string_view>

namespace fit {

struct Cell {
  enum Kind {
    Number,
    Missing,  ///< Empty, NA, a spreadsheet's error and their like.
    Damaged,  ///< It starts as a number does, like 4kg.
    Word,     ///< Any other text, and dates and times.
  };

  Kind kind = Word;
  double value = 0;
  /// The decimal mark that a number has, if any.
  char mark = 0;
  /// Whether its marks could separate thousands, as in 1.200 or 1,200.5.
  bool grouped = false;
  /// Whether it holds both marks, and so shows which is which.
  bool hasBothMarks = false;
};

/// With a `decimalMark`, the other mark may separate thousands. With 0, a lone mark is a decimal mark.
/// Apostrophes and no-break or thin spaces always separate thousands.
Cell readCell(std::string_view text, char decimalMark = 0);

/// Whether the text is one of the words, in either case. Each word has a space before and after it.
bool isAmong(std::string_view text, std::string_view words);

}  // namespace fit
