// Regresses one column of a table on the others.
#include <poll.h>
#include <sqrtfree/LeastSquares.h>
#include <unistd.h>

#include <CLI/CLI.hpp>
#include <boost/format.hpp>
#include <cerrno>
#include <cstring>
#include <filesystem>
#include <fstream>
#include <iomanip>
#include <iostream>
#include <numeric>

#include "Table.h"

namespace {

using Eigen::Index;

struct Settings {
  std::string file;
  fit::TableOptions table;
  int degree = 1;
  bool noIntercept = false;
  bool nonNegative = false;
};

struct Model {
  std::string response;
  std::vector<std::string> terms;
  Eigen::MatrixXd a;
  Eigen::VectorXd b;
};

/// Without a file, it is what has been piped in, or else the sample.
std::string defaultFile() {
  pollfd input{STDIN_FILENO, POLLIN, 0};
  if (isatty(STDIN_FILENO) == 0 && poll(&input, 1, 2000) > 0 && std::cin.peek() != EOF) return "-";
  std::cerr << "fit: no FILE was given, so this is the sample table; give - to wait for standard input\n";
  return SQRTFREE_SAMPLE;
}

fit::Table readTable(const Settings& settings) {
  if (settings.file == "-") return fit::readTable(std::cin, settings.table);
  std::ifstream file(settings.file, std::ios::binary);
  if (!file) throw fit::InputError(std::string("cannot be read: ") + std::strerror(errno));
  if (std::filesystem::is_directory(settings.file))
    throw fit::InputError("this is a directory: name a file in it");
  return fit::readTable(file, settings.table);
}

/// It frees each column of the table as it goes.
Model buildModel(fit::Table table, const Settings& settings) {
  const auto rows = static_cast<Index>(table.columns[0].size());
  const Index terms =
      static_cast<Index>(table.names.size() - 1) * settings.degree + (settings.noIntercept ? 0 : 1);
  if (terms == 0)
    throw fit::InputError("there is nothing to fit: the table has one column and the model no intercept");
  Model model{fit::printable(table.names[0]),
              {},
              Eigen::MatrixXd(rows, terms),
              Eigen::VectorXd::Map(table.columns[0].data(), rows)};
  const auto addTerm = [&](const std::string& name, const auto& values) {
    auto column = model.a.col(static_cast<Index>(model.terms.size()));
    column = values;
    if (!column.allFinite())
      throw fit::InputError(fit::quote(name) + " overflows: lower the degree or rescale the column");
    model.terms.push_back(fit::printable(name));
  };
  if (!settings.noIntercept) addTerm("intercept", Eigen::VectorXd::Ones(rows));
  for (std::size_t j = 1; j < table.names.size(); ++j) {
    const std::vector<double> column = std::move(table.columns[j]);
    const auto values = Eigen::ArrayXd::Map(column.data(), rows);
    addTerm(table.names[j], values);
    for (int exponent = 2; exponent <= settings.degree; ++exponent)
      addTerm(table.names[j] + "^" + std::to_string(exponent),
              values.unaryExpr([&](double x) { return std::pow(x, exponent); }));
  }
  return model;
}

std::string formatted(double value) {
  return std::isfinite(value) ? (boost::format("%.15g") % value).str() : "undefined";
}

/// The terms whose coefficients are not held at zero in the best fit with none negative. An intercept is
/// free.
std::vector<Index> termsAboveZero(const Model& model, bool hasIntercept) {
  const Index n = model.a.cols();
  Eigen::VectorXd lower = Eigen::VectorXd::Zero(n);
  const Eigen::VectorXd upper = Eigen::VectorXd::Constant(n, std::numeric_limits<double>::infinity());
  if (hasIntercept) lower(0) = -upper(0);
  const auto result = sqrtfree::boundedLeastSquares(model.a, model.b, lower, upper);
  if (result.info == Eigen::NoConvergence)
    throw fit::InputError("the search for non-negative coefficients did not end");
  if (result.info != Eigen::Success) throw fit::InputError("the fit overflows: rescale the columns");
  std::vector<Index> terms;
  for (Index j = 0; j < n; ++j) {
    if (!result.atLower(j)) terms.push_back(j);
  }
  return terms;
}

void report(Model model, const Settings& settings) {
  const bool centred = !settings.noIntercept;
  // The terms that are fitted move to the first columns.
  std::vector<Index> fitted(model.terms.size());
  std::iota(fitted.begin(), fitted.end(), 0);
  if (settings.nonNegative) fitted = termsAboveZero(model, centred);
  const auto count = static_cast<Index>(fitted.size());
  for (Index k = 0; k < count; ++k) model.a.col(k) = model.a.col(fitted.data()[k]);
  model.a.conservativeResize(Eigen::NoChange, count);

  const auto result = sqrtfree::refinedLeastSquares(model.a, model.b);
  if (result.info == Eigen::NoConvergence) {
    std::cerr
        << "warning: the problem is too ill-conditioned to refine, so the last digits are not reliable\n";
  } else if (result.info != Eigen::Success) {
    throw fit::InputError("the fit overflows: rescale the columns");
  }
  if (result.rank < model.a.cols()) {
    std::cerr << "warning: rank deficient (rank " << result.rank << " of " << model.a.cols()
              << "): many sets of coefficients fit equally well"
              << (result.isShortest ? ", and this is the shortest\n" : "\n");
  }

  std::size_t longest = 20;
  for (const std::string& term : model.terms) longest = std::max(longest, term.size() + 1);
  const auto line = [&](const std::string& label, const std::string& first, const std::string& second = "") {
    std::cout << std::left << std::setw(static_cast<int>(longest)) << label << std::right << std::setw(23)
              << first;
    if (!second.empty()) std::cout << std::setw(24) << second;
    std::cout << '\n';
  };
  std::cout << "Fit of " << model.response << " to " << model.a.rows() << " rows\n\n";
  line("term", "coefficient", "standard error");
  const Eigen::VectorXd errors = result.standardErrors();
  for (Index j = 0, k = 0; j < static_cast<Index>(model.terms.size()); ++j) {
    if (k == count || fitted.data()[k] != j) {
      line(model.terms.data()[j], "0", "held at zero");
      continue;
    }
    // Refinement may take a coefficient that was a rounding error just below zero.
    const bool bounded = settings.nonNegative && (j > 0 || !centred);
    line(model.terms.data()[j], formatted(bounded ? std::max(0.0, result.x(k)) : result.x(k)),
         formatted(errors(k)));
    ++k;
  }

  // Without an intercept, R-squared compares with zero and not with the mean.
  // Taking the first value off makes the spread of a constant exactly zero.
  Eigen::VectorXd deviations = model.b.array() - (centred ? model.b(0) : 0.0);
  if (centred) deviations.array() -= deviations.mean();
  const double spread = deviations.stableNorm();
  std::cout << '\n';
  line("residual norm", formatted(result.residualNorm));
  line("residual deviation", formatted(result.residualNorm / std::sqrt(result.degreesOfFreedom())));
  line("R-squared", formatted(1 - std::pow(result.residualNorm / spread, 2)));
}

}  // namespace

int main(int argc, char** argv) {
  std::ios::sync_with_stdio(false);
  Settings settings;
  try {
    CLI::App app("Regresses one column of a table on the others.", "fit");
    fit::TableOptions& reading = settings.table;
    app.add_option("FILE", settings.file, "A table as text, or - for standard input (default: a sample)");
    app.add_option("--skip", reading.skip, "Lines to pass over at the start")
        ->check(CLI::Range(0, 1000000000));
    app.add_flag_function(
        "--header,!--no-header", [&](std::int64_t votes) { reading.header = votes > 0; },
        "Whether the first row is names (default: found out)");
    app.add_option("--response", reading.response, "The column to explain, by name or by number from 1");
    for (CLI::Option* list :
         {app.add_option("--columns", reading.columns, "The predictors, as A,B (default: all)"),
          app.add_option("--ignore", reading.ignored, "Columns to leave out, as A,B")})
      list->delimiter(',')->allow_extra_args(false);
    app.add_flag("--drop-missing", reading.dropMissing, "Leave out the rows in which a value is missing");
    const std::map<std::string, std::string> separators{
        {"tab", "\t"}, {"\\t", "\t"}, {"space", " "}, {"comma", ","}, {"semicolon", ";"}};
    app.add_option("--separator", reading.separator, "One character, or tab, space, comma or semicolon")
        ->transform(CLI::Transformer(separators).description(""));
    app.add_option("--decimal", reading.decimalMark, "The decimal mark, where the file leaves it in doubt")
        ->check(CLI::IsMember({".", ","}));
    app.add_option("--degree", settings.degree, "Use the powers 1 to D of each other column")
        ->check(CLI::Range(1, 100));
    app.add_flag("--no-intercept", settings.noIntercept, "Leave out the constant term");
    app.add_flag("--non-negative", settings.nonNegative, "Allow no negative coefficient but the intercept");
    CLI11_PARSE(app, argc, argv);
    if (settings.file.empty()) settings.file = defaultFile();

    fit::Table table = readTable(settings);
    for (const std::string& note : table.notes) std::cerr << "fit: " << note << '\n';
    report(buildModel(std::move(table), settings), settings);
    if (!std::cout.flush()) {
      std::cerr << "fit: the result could not be written: " << std::strerror(errno) << '\n';
      return 1;
    }
  } catch (const std::bad_alloc&) {
    std::cerr << "fit: out of memory: use fewer rows, fewer --columns or a lower --degree\n";
    return 1;
  } catch (const std::exception& error) {
    std::cerr << "fit: " << fit::printable(settings.file) << ": " << error.what() << '\n';
    return 1;
  }
}
