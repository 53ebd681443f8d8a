#include "Text.h"

#include <algorithm>
#include <cstring>
#include <utility>

namespace fit {
namespace {

void appendUtf8(std::string& text, unsigned code) {
  const unsigned trailing =
      (code >= 0x80 ? 1U : 0U) + (code >= 0x800 ? 1U : 0U) + (code >= 0x10000 ? 1U : 0U);
  text += static_cast<char>(trailing == 0 ? code : (0xFF80U >> trailing) | (code >> (6 * trailing)));
  for (unsigned k = trailing; k > 0; --k) text += static_cast<char>(0x80U | ((code >> (6 * k - 6)) & 0x3FU));
}

bool isBlank(char c) { return c == ' ' || c == '\t'; }

}  // namespace

bool LineReader::refill() {
  std::string bytes(65536, '\0');
  m_input.read(bytes.data(), static_cast<std::streamsize>(bytes.size()));
  if (m_input.bad()) throw InputError("reading it failed");
  bytes.resize(static_cast<std::size_t>(m_input.gcount()));
  if (m_encoding == Encoding::Unknown) {
    // Without a mark, UTF-16 shows in the zero byte of each digit.
    const bool zeros =
        static_cast<std::size_t>(std::count(bytes.begin(), bytes.end(), '\0')) > bytes.size() / 4;
    m_encoding = bytes.rfind("\xFF\xFE", 0) == 0   ? Encoding::LittleEndian
                 : bytes.rfind("\xFE\xFF", 0) == 0 ? Encoding::BigEndian
                 : !zeros                          ? Encoding::Bytes
                 : bytes.find('\0') % 2 == 0       ? Encoding::BigEndian
                                                   : Encoding::LittleEndian;
  }
  m_at = 0;
  m_text = m_encoding == Encoding::Bytes ? bytes : "";
  if (m_encoding != Encoding::Bytes && bytes.size() % 2 != 0)
    throw InputError("the file looks like UTF-16 but has an odd number of bytes: is it cut short?");
  const std::size_t high = m_encoding == Encoding::BigEndian ? 0 : 1;
  for (std::size_t at = 0; m_encoding != Encoding::Bytes && at < bytes.size(); at += 2) {
    const unsigned unit = 256U * static_cast<unsigned char>(bytes[at + high]) +
                          static_cast<unsigned char>(bytes[at + 1 - high]);
    const unsigned before = std::exchange(m_surrogate, unit >> 10U == 0x36 ? unit : 0);
    const bool paired = before != 0 && unit >> 10U == 0x37;
    if (before != 0)
      appendUtf8(m_text, paired ? 0x10000 + ((before & 0x3FFU) << 10U | (unit & 0x3FFU)) : before);
    if (!paired && m_surrogate == 0) appendUtf8(m_text, unit);
  }
  if (m_text.find('\0') != std::string::npos)
    throw InputError("this is not a text file: save the table as CSV");
  return !bytes.empty();
}

bool LineReader::next(Line& line) {
  std::string& text = line.text;
  text.clear();
  bool ended = false;
  while (!ended && (m_at < m_text.size() || refill())) {
    if (std::exchange(m_afterReturn, false) && m_text[m_at] == '\n') ++m_at;
    const std::size_t end = m_at + std::strcspn(m_text.c_str() + m_at, "\r\n");
    text.append(m_text, m_at, end - m_at);
    ended = end < m_text.size();
    m_afterReturn = m_text[end] == '\r';
    m_at = end + 1;
  }
  line.number = ++m_lines;
  if (text.rfind("\xEF\xBB\xBF", 0) == 0) text.erase(0, 3);
  constexpr std::string_view typographicMinus = "\xE2\x88\x92";
  for (std::size_t at = 0; (at = text.find(typographicMinus, at)) != std::string::npos;)
    text.replace(at, 3, "-");
  return ended || !text.empty();
}

bool splitFields(std::string& line, char separator, Fields& fields) {
  const bool byBlanks = separator == ' ';
  const char other = byBlanks ? '\t' : separator;
  fields.clear();
  char* const end = line.data() + line.size();
  for (char* at = line.data();; ++at) {
    while (at < end && isBlank(*at) && (byBlanks || *at != separator)) ++at;
    if (byBlanks && at == end) return true;
    char* const begin = at;
    char* written = at;
    if (*at == '"') {
      // "" stands for a quote.
      for (++at; at < end && (*at != '"' || at[1] == '"'); at += *at == '"' ? 2 : 1) *written++ = *at;
      if (at == end) return false;
      std::fill(written, ++at, ' ');  // so that what follows the quote cannot join it into one number
    }
    while (at < end && *at != separator && *at != other) ++at;
    std::string_view field(begin, static_cast<std::size_t>(at - begin));
    while (!field.empty() && isBlank(field.back())) field.remove_suffix(1);
    while (!field.empty() && isBlank(field.front())) field.remove_prefix(1);
    fields.push_back(field);
    if (at == end) return true;
  }
}

std::size_t filledWidth(const Fields& fields) {
  std::size_t width = fields.size();
  while (width > 0 && fields[width - 1].empty()) --width;
  return width;
}

std::string printable(std::string_view text) {
  const auto byteAt = [&](std::size_t k) -> unsigned {
    return k < text.size() ? static_cast<unsigned char>(text[k]) : 0;
  };
  const auto isHighControl = [&](std::size_t k) {
    return byteAt(k) >> 5U == 4 && (byteAt(k - 1) == 0xC2 || byteAt(k - 1) < 0x80);
  };
  constexpr std::string_view digits = "0123456789abcdef";
  std::string result;
  for (std::size_t k = 0; k < text.size(); ++k) {
    const unsigned byte = byteAt(k);
    const bool control =
        byte < 0x20 || byte == 0x7F || isHighControl(k) || (byte == 0xC2 && isHighControl(k + 1));
    result +=
        control ? std::string{'\\', 'x', digits[byte >> 4U], digits[byte & 15U]} : std::string(1, text[k]);
  }
  return result;
}

std::string quote(std::string_view text) {
  std::size_t length = 40;
  if (text.size() <= length) return "'" + printable(text) + "'";
  while (length > 37 && static_cast<unsigned char>(text[length]) >> 6U == 2) --length;  // between characters
  return "'" + printable(text.substr(0, length)) + "...'";
}

}  // namespace fit
