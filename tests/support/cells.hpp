#pragma once

#include <Eigen/Geometry>

#include "search/cell.hpp"
#include "support/common.hpp"

namespace graff::test {

using detail::Cell;

inline Cell random_cell(Random& random, int depth) {
  Cell cell = Cell::whole_face(static_cast<int>(random.below(detail::kFaces)));
  while (cell.depth < depth) cell = cell.child(static_cast<int>(random.below(detail::kChildren)));
  return cell;
}

inline Matrix<double, 4> centre_of(const Cell& cell) { return Matrix<float, 4>(cell.centre().data()).cast<double>(); }

/// Half the time at a corner, where bounds are tightest.
inline Matrix<double, 4> point_in(const Cell& cell, Random& random) {
  Matrix<double, 4> point = centre_of(cell);
  const bool corner = random.chance(Real(0.5));
  for (int k = 0; k < 4; ++k) {
    if (k != cell.face) point[k] += double{cell.half_side()} * (corner ? random.sign() : random.uniform(-1, 1));
  }
  return point;
}

inline Matrix3 rotation_in(const Cell& cell, Random& random) {
  const Matrix<double, 4> q = point_in(cell, random).normalized();
  return Eigen::Quaternion<double, Eigen::DontAlign>(q[0], q[1], q[2], q[3]).toRotationMatrix().cast<Real>();
}

inline Vector3 translation_in(const Cell& cell, Random& random) {
  Matrix<double, 4> point = point_in(cell, random);
  while (point[0] == 0) point = point_in(cell, random);  // Which is at infinity.
  return (detail::kNearTranslation * point.tail<3>() / point[0]).cast<Real>();
}

}  // namespace graff::test
