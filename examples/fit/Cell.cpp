#include "Cell.h"

#include <algorithm>
#include <cctype>
#include <charconv>
#include <cmath>
#include <string>

namespace fit {
namespace {

constexpr std::size_t none = std::string_view::npos;
constexpr std::string_view digits = "0123456789";

bool isDigit(char c) { return c >= '0' && c <= '9'; }

bool parse(std::string_view text, double& value) {
  if (text.size() > 1 && text[0] == '+' && text[1] != '-') text.remove_prefix(1);
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  return error == std::errc() && end == text.data() + text.size() && std::isfinite(value);
}

/// Whether `mark` stands between groups of three digits, up to the end or to the other mark.
bool isGroupedBy(std::string_view text, char mark) {
  const std::size_t first = text[0] == '-' || text[0] == '+' ? 1 : 0;
  std::size_t at = first;
  while (at < text.size() && isDigit(text[at])) ++at;
  if (at == first || at > first + 3 || at == text.size() || text[first] == '0' || text[at] != mark)
    return false;
  while (at + 3 < text.size() && text[at] == mark && std::all_of(&text[at + 1], &text[at + 3] + 1, isDigit))
    at += 4;
  return at == text.size() ||
         (text[at] == (mark == '.' ? ',' : '.') && text.find_first_not_of(digits, at + 1) == none);
}

/// The text without the apostrophes or special spaces between its groups of three digits, or empty if it has
/// none.
std::string withoutGaps(std::string_view text) {
  for (const std::string_view gap :
       {"\xC2\xA0", "\xE2\x80\xAF", "\xE2\x80\x89", "\xA0", "'", "\xE2\x80\x99"}) {
    if (text.find(gap) == none) continue;
    const std::size_t end = std::min(text.find_first_of(".,"), text.size());
    std::string whole(text.substr(0, end));
    for (std::size_t at = whole.find(gap); at != none; at = whole.find(gap, at))
      whole.replace(at, gap.size(), ",");
    if (whole.empty() || !isGroupedBy(whole, ',')) continue;
    whole.erase(std::remove(whole.begin(), whole.end(), ','), whole.end());
    return whole.append(text.substr(end));
  }
  return {};
}

bool isDateOrTime(std::string_view text) {
  const std::size_t at = text.find_first_not_of(digits);
  if (at == 0 || at == none || at + 1 == text.size()) return false;
  const char mark = text[at];
  return mark == ':' || mark == '-' || ((mark == '/' || mark == '.') && text.find(mark, at + 1) != none);
}

}  // namespace

bool isAmong(std::string_view text, std::string_view words) {
  std::string word = " " + std::string(text) + " ";
  for (char& c : word) c = static_cast<char>(std::tolower(static_cast<unsigned char>(c)));
  return text.find(' ') == none && words.find(word) != none;
}

Cell readCell(std::string_view text, char decimalMark) {
  if (text.empty()) return {Cell::Missing};
  Cell cell{Cell::Number};
  const bool byPoints = isGroupedBy(text, '.');
  if (decimalMark != ',' && parse(text, cell.value))
    return {Cell::Number, cell.value, text.find('.') != none ? '.' : '\0', byPoints};

  const bool byCommas = isGroupedBy(text, ',');
  cell.grouped = byPoints || byCommas;
  cell.hasBothMarks = cell.grouped && text.find('.') != none && text.find(',') != none;
  if (decimalMark == 0 && cell.hasBothMarks) decimalMark = byPoints ? ',' : '.';
  const char thousands = decimalMark == ',' && byPoints ? '.' : decimalMark == '.' && byCommas ? ',' : '\0';
  const std::string joined = withoutGaps(text);
  std::string plain;
  for (const char c : joined.empty() ? text : joined) {
    if (c == thousands) continue;
    if (c == '.' || c == ',') cell.mark = c;
    plain += c == ',' ? '.' : c == 'D' || c == 'd' ? 'e' : c;  // Fortran writes 1D+00
  }
  if (text.back() != ',' && parse(plain, cell.value)) return cell;

  if (isAmong(text,
              " na n/a <na> nan -nan null none nil missing ? - -- . #n/a #div/0! #value! #ref! #name? #num! "
              "#null! "))
    return {Cell::Missing};
  const std::size_t first = text.find_first_not_of("+-.$(<>~ \xC2\xA3\xE2\x82\xAC");  // with pound and euro
  const bool numeric = (first != none && isDigit(text[first]) && !isDateOrTime(text)) ||
                       isAmong(text, " inf -inf +inf infinity -infinity ");
  cell.kind = numeric || cell.grouped ? Cell::Damaged : Cell::Word;
  return cell;
}

}  // namespace fit
