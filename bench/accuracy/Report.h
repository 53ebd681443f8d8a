// The accuracy report: tables that go to the screen and, as tab-separated lines, to report.py.
#pragma once

#include <cstdint>
#include <iomanip>
#include <iostream>
#include <sstream>
#include <string>
#include <vector>

namespace accuracy {

class Report {
 public:
  using Cells = std::vector<std::string>;

  void startTable(const std::string& name, const Cells& heading) {
    m_table = name;
    std::cout << '\n';
    addRow(heading);
  }

  void addRow(const Cells& cells) {
    m_lines += m_table;
    for (const std::string& cell : cells) {
      m_lines += '\t' + cell;
      std::cout << std::left << std::setw(14) << cell + ' ';
    }
    m_lines += '\n';
    std::cout << std::endl;
  }

  const std::string& lines() const { return m_lines; }

 private:
  std::string m_table;
  std::string m_lines;
};

inline std::string decimals(double value, int places) {
  std::ostringstream text;
  text << std::fixed << std::setprecision(places) << value;
  return text.str();
}

void reportRotations(Report& report, std::uint64_t samples);
void reportAllHalfPairs(Report& report);
void reportNist(Report& report);
void reportHeavyRows(Report& report);

}  // namespace accuracy
