// The routines of OpenBLAS, LAPACK and qrupdate that we compare against.
#pragma once

#include <Eigen/Core>
#include <algorithm>
#include <vector>

// NOLINTBEGIN(readability-identifier-naming)
extern "C" {
void openblas_set_num_threads(int);
char* openblas_get_corename();
char* openblas_get_config();

void slartg_(const float*, const float*, float*, float*, float*);
void dlartg_(const double*, const double*, double*, double*, double*);
void dlasr_(const char*, const char*, const char*, const int*, const int*, const double*, const double*,
            double*, const int*);
void sgels_(const char*, const int*, const int*, const int*, float*, const int*, float*, const int*, float*,
            const int*, int*);
void dgels_(const char*, const int*, const int*, const int*, double*, const int*, double*, const int*,
            double*, const int*, int*);
void dgelsd_(const int*, const int*, const int*, double*, const int*, double*, const int*, double*,
             const double*, int*, double*, const int*, int*, int*);
void dgglse_(const int*, const int*, const int*, double*, const int*, double*, const int*, double*, double*,
             double*, double*, const int*, int*);
void dsteqr_(const char*, const int*, double*, double*, double*, const int*, double*, int*);
void dsyevd_(const char*, const char*, const int*, double*, const int*, double*, double*, const int*, int*,
             const int*, int*);
void dgesdd_(const char*, const int*, const int*, double*, const int*, double*, double*, const int*, double*,
             const int*, double*, const int*, int*, int*);
void dgees_(const char*, const char*, void*, const int*, double*, const int*, int*, double*, double*, double*,
            const int*, double*, const int*, int*, int*);

void dch1up_(const int*, double*, const int*, double*, double*);
void dqr1up_(const int*, const int*, const int*, double*, const int*, double*, const int*, double*, double*,
             double*);
void dqrinc_(const int*, const int*, const int*, double*, const int*, double*, const int*, const int*,
             const double*, double*);
void dqrdec_(const int*, const int*, const int*, double*, const int*, double*, const int*, const int*,
             double*);
void dqrinr_(const int*, const int*, double*, const int*, double*, const int*, const int*, double*, double*);
void dqrder_(const int*, const int*, double*, const int*, double*, const int*, const int*, double*);
}
// NOLINTEND(readability-identifier-naming)

namespace bench {

inline void lartg(float f, float g, float& c, float& s, float& r) { slartg_(&f, &g, &c, &s, &r); }
inline void lartg(double f, double g, double& c, double& s, double& r) { dlartg_(&f, &g, &c, &s, &r); }

/// gels, with its work space kept between calls. It overwrites A, and the top of b with x.
template <class T>
class Gels {
 public:
  using Matrix = Eigen::Matrix<T, Eigen::Dynamic, Eigen::Dynamic>;

  void prepare(Matrix& a, Matrix& b) {
    T size = 0;
    call(a, b, &size, -1);
    m_work.resize(static_cast<std::size_t>(size));
  }

  void operator()(Matrix& a, Matrix& b) {
    if (m_work.empty()) prepare(a, b);
    call(a, b, m_work.data(), static_cast<int>(m_work.size()));
  }

 private:
  static void call(Matrix& a, Matrix& b, T* work, int size) {
    const auto m = static_cast<int>(a.rows());
    const auto n = static_cast<int>(a.cols());
    const auto rhs = static_cast<int>(b.cols());
    int info = 0;
    if constexpr (std::is_same_v<T, float>) {
      sgels_("N", &m, &n, &rhs, a.data(), &m, b.data(), &m, work, &size, &info);
    } else {
      dgels_("N", &m, &n, &rhs, a.data(), &m, b.data(), &m, work, &size, &info);
    }
  }

  std::vector<T> m_work;
};

}  // namespace bench
