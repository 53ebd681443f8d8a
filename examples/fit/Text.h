// Stage 1: from bytes to lines and their fields.
#pragma once

#include <istream>
#include <stdexcept>
#include <string>
#include <string_view>
#include <vector>

namespace fit {

/// Something wrong with the input. what() names the line, if there is one, and the cause.
class InputError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
  InputError(std::size_t number, const std::string& cause)
      : runtime_error("line " + std::to_string(number) + ": " + cause), line(number) {}

  std::size_t line = 0;
};

struct Line {
  std::size_t number = 0;
  std::string text;
};

/// The lines of UTF-8 or UTF-16 text, as UTF-8, whichever way they end. It holds a little of the input at a
/// time.
class LineReader {
 public:
  explicit LineReader(std::istream& input) : m_input(input) {}

  /// Returns false at the end.
  bool next(Line& line);

 private:
  enum class Encoding { Unknown, Bytes, LittleEndian, BigEndian };

  bool refill();

  std::istream& m_input;
  Encoding m_encoding = Encoding::Unknown;
  std::string m_text;
  std::size_t m_at = 0;
  std::size_t m_lines = 0;
  unsigned m_surrogate = 0;
  bool m_afterReturn = false;
};

using Fields = std::vector<std::string_view>;

/// The fields of a line, without their quotes and surrounding blanks. They point into the line, which is
/// rewritten. The separator ' ' stands for any run of blanks. Returns false if a quote is not closed.
bool splitFields(std::string& line, char separator, Fields& fields);

/// The number of fields up to the last that is not empty.
std::size_t filledWidth(const Fields& fields);

/// With its control characters as escapes.
std::string printable(std::string_view text);

/// Input for a message: printable, cut short, and in quotes.
std::string quote(std::string_view text);

}  // namespace fit
