// The Levenberg-Marquardt example, on NIST's nonlinear regression problems.
#include <complex>
#include <map>

#include "../../examples/LevenbergMarquardt.h"
#include "PublicData.h"
#include "Testing.h"

using namespace support;

namespace {

// A complex step gives each derivative to the last digit.
using Number = std::complex<double>;
using Parameters = const Eigen::VectorXcd&;
using Curve = Number (*)(Parameters b, double x);

constexpr double pi = 3.141592653589793;

Number saturation(Parameters b, double x) { return b(0) * (1.0 - exp(-b(1) * x)); }
Number chwirut(Parameters b, double x) { return exp(-b(0) * x) / (b(1) + b(2) * x); }
Number bump(Number distance) { return exp(-distance * distance); }

Number gauss(Parameters b, double x) {
  return b(0) * exp(-b(1) * x) + b(2) * bump((x - b(3)) / b(4)) + b(5) * bump((x - b(6)) / b(7));
}

Number lanczos(Parameters b, double x) {
  return b(0) * exp(-b(1) * x) + b(2) * exp(-b(3) * x) + b(4) * exp(-b(5) * x);
}

/// Of two polynomials of one degree.
Number rational(Parameters b, double x) {
  const Index degree = b.size() / 2;
  Number above = b(0);
  Number below = 1;
  for (Index k = 1; k <= degree; ++k) {
    above += b(k) * std::pow(x, k);
    below += b(degree + k) * std::pow(x, k);
  }
  return above / below;
}

Number enso(Parameters b, double x) {
  const auto wave = [&](Number period, Index k) {
    return b(k) * cos(2 * pi * x / period) + b(k + 1) * sin(2 * pi * x / period);
  };
  return b(0) + wave(12, 1) + wave(b(3), 4) + wave(b(6), 7);
}

/// The residual of a row of the data.
Number misfit(const std::string& name, Parameters b, const Eigen::RowVectorXd& row) {
  static const std::map<std::string, Curve> curves{
      {"Bennett5", [](Parameters p, double x) { return p(0) * pow(p(1) + x, -1.0 / p(2)); }},
      {"BoxBOD", saturation},
      {"Chwirut1", chwirut},
      {"Chwirut2", chwirut},
      {"DanWood", [](Parameters p, double x) { return p(0) * pow(x, p(1)); }},
      {"ENSO", enso},
      {"Eckerle4",
       [](Parameters p, double x) { return p(0) / p(1) * bump((x - p(2)) / p(1) / std::sqrt(2.0)); }},
      {"Gauss1", gauss},
      {"Gauss2", gauss},
      {"Gauss3", gauss},
      {"Hahn1", rational},
      {"Kirby2", rational},
      {"Lanczos1", lanczos},
      {"Lanczos2", lanczos},
      {"Lanczos3", lanczos},
      {"MGH09", [](Parameters p, double x) { return p(0) * x * (x + p(1)) / (x * (x + p(2)) + p(3)); }},
      {"MGH10", [](Parameters p, double x) { return p(0) * exp(p(1) / (x + p(2))); }},
      {"MGH17", [](Parameters p, double x) { return p(0) + p(1) * exp(-x * p(3)) + p(2) * exp(-x * p(4)); }},
      {"Misra1a", saturation},
      {"Misra1b", [](Parameters p, double x) { return p(0) * (1.0 - pow(1.0 + p(1) * x / 2.0, -2.0)); }},
      {"Misra1c", [](Parameters p, double x) { return p(0) * (1.0 - pow(1.0 + 2 * x * p(1), -0.5)); }},
      {"Misra1d", [](Parameters p, double x) { return p(0) * p(1) * x / (1.0 + p(1) * x); }},
      {"Rat42", [](Parameters p, double x) { return p(0) / (1.0 + exp(p(1) - p(2) * x)); }},
      {"Rat43", [](Parameters p, double x) { return p(0) / pow(1.0 + exp(p(1) - p(2) * x), 1.0 / p(3)); }},
      // Its certified values take the arctangent between 0 and pi.
      {"Roszman1",
       [](Parameters p, double x) { return p(0) - p(1) * x - 0.5 + atan((x - p(3)) / p(2)) / pi; }},
      {"Thurber", rational}};
  if (name == "Nelson") return b(0) - b(1) * row(1) * exp(-b(2) * row(2)) - std::log(row(0));
  return curves.at(name)(b, row(1)) - row(0);
}

/// y = a exp(-k t) + c, on data whose best fit is near (4, 1.5, 0.5) and leaves a residual.
void decay(const VectorXd& p, VectorXd& residuals, MatrixXd& jacobian) {
  const Eigen::ArrayXd t = Eigen::ArrayXd::LinSpaced(50, 0, 5);
  const Eigen::ArrayXd y = 4 * (-1.5 * t).exp() + 0.5 + 0.01 * (100 * t * t).sin();
  const Eigen::ArrayXd fading = (-p(1) * t).exp();
  residuals = p(0) * fading + p(2) - y;
  jacobian.resize(t.size(), 3);
  jacobian << fading, -p(0) * t * fading, VectorXd::Ones(t.size());
}

}  // namespace

TEST_CASE("it reports a start that is not finite, and too few evaluations") {
  const auto root = [](const VectorXd& x, VectorXd& residuals, MatrixXd& jacobian) {
    residuals = x.cwiseSqrt().array() - 0.1;
    jacobian = 0.5 / x.cwiseSqrt().array();
  };
  CHECK(levenbergMarquardt(root, -VectorXd::Ones(1)).info == Eigen::InvalidInput);
  CHECK(levenbergMarquardt(root, VectorXd::Ones(1), 1e-10, 3).info == Eigen::NoConvergence);
  // The undamped step leads below zero.
  const NonlinearFit fit = levenbergMarquardt(root, VectorXd::Ones(1));
  CHECK((fit.info == Eigen::Success && std::abs(fit.x(0) / 0.01 - 1) <= 2e-10));
}

TEST_CASE("convergence at the limit of rounding is a success") {
  const NonlinearFit fit = levenbergMarquardt(decay, Eigen::Vector3d(1, 8, 0), /*tolerance=*/0);
  CHECK(fit.info == Eigen::Success);
  // A gain that is lost in the sum of squares leaves a gradient of about the root of eps.
  CHECK((fit.jacobian.transpose() * fit.residuals).norm() <=
        1e-6 * fit.jacobian.norm() * fit.residuals.norm());
  CHECK(fit.x.isApprox(Eigen::Vector3d(4, 1.5, 0.5), 0.01));
}

TEST_CASE("a wrong Jacobian that shrinks the radius to nothing is no success") {
  const Eigen::Vector3d signs = GENERATE(Eigen::Vector3d(-1, -1, -1), Eigen::Vector3d(-1, 1, 1),
                                         Eigen::Vector3d(1, -1, 1), Eigen::Vector3d(1, 1, -1));
  const double tolerance = GENERATE(0.0, 1e-10, 1e-4);
  const auto wrong = [&](const VectorXd& p, VectorXd& residuals, MatrixXd& jacobian) {
    decay(p, residuals, jacobian);
    jacobian *= signs.asDiagonal();
  };
  CAPTURE(signs, tolerance);
  CHECK(levenbergMarquardt(wrong, Eigen::Vector3d(1, 8, 0), tolerance).info == Eigen::NumericalIssue);
}

TEST_CASE("a model that is not finite on the way to the minimum is no success") {
  const double bad = GENERATE(as<double>(), support::nan, infinity, 1e200);
  const bool inJacobian = GENERATE(false, true);
  const double edge = GENERATE(3.0, 8.0);
  const auto walled = [&](const VectorXd& p, VectorXd& residuals, MatrixXd& jacobian) {
    decay(p, residuals, jacobian);
    if (p(1) < edge) (inJacobian ? jacobian(0, 0) : residuals(0)) = bad;
  };
  CAPTURE(bad, inJacobian, edge);
  const NonlinearFit fit = levenbergMarquardt(walled, Eigen::Vector3d(4, 8, 0.5));
  CHECK(fit.info == Eigen::NumericalIssue);
  CHECK((fit.x(1) >= edge && fit.residuals.allFinite() && fit.jacobian.allFinite()));
  CHECK(levenbergMarquardt(walled, Eigen::Vector3d(4, 2, 0.5)).info == Eigen::InvalidInput);
}

TEST_CASE("a first radius or a sum of squares that is too small to work with is no success") {
  const double unit = GENERATE(1.0, 1e-200);
  const auto line = [&](const VectorXd& x, VectorXd& residuals, MatrixXd& jacobian) {
    residuals = unit * (x.array() - 1);
    jacobian.setConstant(1, 1, unit);
  };
  const NonlinearFit fit = levenbergMarquardt(line, VectorXd::Constant(1, 1e-30));
  CHECK((fit.info == Eigen::Success) == (std::abs(fit.x(0) - 1) <= 1e-10));
}

// MINPACK's lmder solves 53 in 3700 evaluations.
TEST_CASE("it solves all 54 starts, in at most twice the evaluations of MINPACK", "[.data]") {
  const std::vector<NistNonlinear> problems = nistNonlinearProblems();
  REQUIRE(problems.size() == 27);
  int solved = 0;
  int evaluations = 0;
  for (const NistNonlinear& problem : problems) {
    const auto model = [&](const VectorXd& x, VectorXd& residuals, MatrixXd& jacobian) {
      jacobian.resize(problem.data.rows(), x.size());
      residuals.resize(problem.data.rows());
      for (Index j = 0; j < x.size(); ++j) {
        Eigen::VectorXcd b = x.cast<Number>();
        b(j).imag(1e-100);
        for (Index i = 0; i < residuals.size(); ++i) {
          const Number value = misfit(problem.name, b, problem.data.row(i));
          residuals(i) = value.real();
          jacobian(i, j) = value.imag() * 1e100;
        }
      }
    };
    for (const Index start : {0, 1}) {
      const NonlinearFit fit = levenbergMarquardt(model, problem.parameters.col(start));
      const double error = (fit.x.array() / problem.parameters.col(2).array() - 1).abs().maxCoeff();
      UNSCOPED_INFO(problem.name << ' ' << start << ": " << error << " after " << fit.evaluations);
      solved += fit.info == Eigen::Success && error <= 1e-4 ? 1 : 0;
      evaluations += fit.evaluations;
    }
  }
  CAPTURE(solved, evaluations);
  CHECK((solved == 54 && evaluations <= 2 * 3700));
}
