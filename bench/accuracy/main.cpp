#include <CLI/CLI.hpp>
#include <fstream>

#include "Report.h"

int main(int argc, char** argv) {
  try {
    CLI::App app("Measures the errors of the rotations, and the correct digits on the NIST problems.",
                 "accuracy");
    double samples = 1e7;
    bool allHalf = false;
    std::string output;
    app.add_option("--samples", samples, "N(0, 1) pairs for each type (default 1e7; the paper used 1e9)")
        ->check(CLI::Range(1.0, 1e15));
    app.add_flag("--all-half", allHalf, "Also try every finite pair of half");
    app.add_option("--output", output, "Also write the tables to this file");
    CLI11_PARSE(app, argc, argv);

    accuracy::Report report;
    accuracy::reportRotations(report, static_cast<std::uint64_t>(samples));
    if (allHalf) accuracy::reportAllHalfPairs(report);
    accuracy::reportNist(report);
    accuracy::reportHeavyRows(report);
    if (!output.empty() && !(std::ofstream(output) << report.lines()))
      throw std::runtime_error("cannot write " + output);
  } catch (const std::exception& error) {
    std::cerr << "accuracy: " << error.what() << '\n';
    return 1;
  }
}
