// Least squares under constraints.
#include "Scalar.h"

namespace judge {
namespace {

template <class Fit>
Answer withMultipliers(const Fit& fit) {
  Answer answer = solutionOf(fit);
  answer.boundMultipliers = wide(fit.boundMultipliers);
  return answer;
}

Answer withEqualities(const Problem& p) {
  const auto fit = sqrtfree::constrainedLeastSquares(narrow<Mat>(p.a), narrow<Vec>(p.b), narrow<Mat>(p.c),
                                                     narrow<Vec>(p.d), optionsOf(p));
  Answer answer = withMultipliers(fit);
  answer.rowMultipliers = wide(fit.rowMultipliers);
  answer.rank = fit.constraintRank;
  return answer;
}

const Registration equalities(field, "constrainedLeastSquares", withEqualities);

#if !JUDGE_COMPLEX
Answer nonNegative(const Problem& p) {
  return withMultipliers(sqrtfree::nonNegativeLeastSquares(narrow<Mat>(p.a), narrow<Vec>(p.b), optionsOf(p)));
}

/// One time in four it starts from the fit of another right-hand side.
Answer bounded(const Problem& p) {
  const auto a = narrow<Mat>(p.a);
  const auto b = narrow<Vec>(p.b);
  const auto lower = narrow<Vec>(p.lower);
  const auto upper = narrow<Vec>(p.upper);
  const auto options = optionsOf(p);
  if (p.choice % 4 != 0) return withMultipliers(sqrtfree::boundedLeastSquares(a, b, lower, upper, options));
  const auto start = sqrtfree::boundedLeastSquares(a, Vec(b / 2), lower, upper, options);
  return withMultipliers(sqrtfree::boundedLeastSquares(a, b, lower, upper, options, start));
}

/// Likewise.
Answer withInequalities(const Problem& p) {
  const auto a = narrow<Mat>(p.a);
  const auto b = narrow<Vec>(p.b);
  const sqrtfree::LinearConstraints<Scalar> c{narrow<Vec>(p.lower), narrow<Vec>(p.upper), narrow<Mat>(p.c),
                                              narrow<Vec>(p.rowLower), narrow<Vec>(p.rowUpper)};
  const auto options = optionsOf(p);
  sqrtfree::ConstrainedLeastSquaresResult<Scalar> fit;
  if (p.choice % 4 == 0) fit = sqrtfree::constrainedLeastSquares(a, Vec(b / 2), c, options);
  fit = sqrtfree::constrainedLeastSquares(a, b, c, options, fit);
  Answer answer = withMultipliers(fit);
  answer.rowMultipliers = wide(fit.rowMultipliers);
  return answer;
}

const Registration bounds[] = {{field, "LinearConstraints", withInequalities},
                               {field, "nonNegativeLeastSquares", nonNegative},
                               {field, "boundedLeastSquares", bounded}};
#endif

}  // namespace
}  // namespace judge
