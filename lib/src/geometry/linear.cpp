#include "geometry/linear.hpp"

namespace graff::detail {

Matrix3 nearest_rotation(Matrix3 rough, int steps) {
  // Newton's method: each step squares the error.
  for (; steps > 0; --steps) rough = rough * Matrix3((3 * Matrix3::Identity() - rough.transpose() * rough) / 2);
  return rough;
}

Matrix6 congruence(const Matrix6& a, const Matrix6& m) {
  const Matrix6 half = a.lazyProduct(m);
  const Matrix6 whole = half.lazyProduct(a.transpose());
  return (whole + whole.transpose()) / 2;
}

}  // namespace graff::detail
