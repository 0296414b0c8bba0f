#include "geometry/linear.hpp"

namespace graff::detail {

Matrix6 congruence(const Matrix6& a, const Matrix6& m) {
  const Matrix6 half = a.lazyProduct(m);
  const Matrix6 whole = half.lazyProduct(a.transpose());
  return (whole + whole.transpose()) / 2;
}

}  // namespace graff::detail
