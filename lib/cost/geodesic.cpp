#include "cost/geodesic.hpp"

#include "cost/least_squares.hpp"
#include "geometry/linear.hpp"

namespace graff::detail {
namespace {

Triple<Wide> in_every_lane(const Vector3& v) { return {splat<Wide>(v.x()), splat<Wide>(v.y()), splat<Wide>(v.z())}; }

Gradient<Wide> join(const Triple<Wide>& shift, const Triple<Wide>& turn) {
  return {{shift.x, shift.y, shift.z, turn.x, turn.y, turn.z}};
}

/// Pairs in the frame of their smaller flats, whose offset is c. The larger one's offset b, and e = c - b, have a part
/// along each of its normals.
struct Displacement {
  bool inverted;
  int axis_count;
  int normal_count;
  Triple<Wide> translation;
  std::array<Triple<Wide>, 2> axes;
  std::array<Triple<Wide>, 3> normals;
  Triple<Wide> c;
  std::array<Wide, 3> b;
  std::array<Wide, 3> e;
  Wide bb{};
  Wide be{};
  Wide ee{};

  Displacement(const Batch<Wide>& batch, const Pose& pose)
      : inverted(batch.first().target.dim > batch.first().source.dim),
        axis_count(batch.first().guest().dim),
        normal_count(3 - batch.first().host().dim) {
    const FlatLanes<Wide> fixed = batch.flats(inverted ? &FlatPair::source : &FlatPair::target);
    const FlatLanes<Wide> moving = batch.flats(inverted ? &FlatPair::target : &FlatPair::source);
    const Pose motion = inverted ? pose.inverse() : pose;
    translation = in_every_lane(motion.translation);
    c = fixed.centre();
    for (int j = 0; j < axis_count; ++j) {
      axes[j] = fixed.axis(j);
      c = c - axes[j] * axes[j].dot(c);
    }
    const Triple<Wide> centre = turned(motion.rotation, moving.centre()) + translation;
    for (int k = 0; k < normal_count; ++k) {
      normals[k] = turned(motion.rotation, moving.axis(2 - k));
      b[k] = normals[k].dot(centre);
      e[k] = normals[k].dot(c) - b[k];
      bb += b[k] * b[k];
      be += b[k] * e[k];
      ee += e[k] * e[k];
    }
  }
};

/// The residuals of a batch, with their derivatives by a step of the larger flat's motion.
struct GeodesicRows {
  std::array<Gradient<Wide>, 4> rows;
  std::array<Wide, 4> residuals;
  int count = 0;

  void add_directions(const Displacement& d) {
    for (int k = 0; k < d.normal_count; ++k) {
      for (int j = 0; j < d.axis_count; ++j) {
        residuals[count] = d.normals[k].dot(d.axes[j]);
        rows[count++] = join(Triple<Wide>{}, d.normals[k].cross(d.axes[j]));
      }
    }
  }

  /// The residual is (I + b b^T)^-1/2 e / sqrt(1 + |c|^2), and (I + b b^T)^-1/2 = I - shrink b b^T.
  void add_displacements(const Displacement& d) {
    const Wide s = root(1 + d.bb);
    const Wide shrink = 1 / (s * (s + 1));
    const Wide pull = shrink * d.be;
    const Wide pull_by_bb = pull * shrink * (2 + 1 / s);
    const Wide scale = 1 / root(1 + d.c.dot(d.c));
    Gradient<Wide> pull_row{};
    for (int k = 0; k < d.normal_count; ++k) {
      const Gradient<Wide> b_row = join(d.normals[k], d.normals[k].cross(d.translation));
      Gradient<Wide>& row = rows[count + k] = join(Triple<Wide>{}, d.normals[k].cross(d.c));
      pull_row.add(row, shrink * d.b[k]);
      pull_row.add(b_row, shrink * (d.e[k] - d.b[k]) - pull_by_bb * d.b[k]);
      row.add(b_row, -1 - pull);
    }
    for (int k = 0; k < d.normal_count; ++k, ++count) {
      rows[count].add(pull_row, -d.b[k]);
      rows[count] = rows[count] * scale;
      residuals[count] = (d.e[k] - pull * d.b[k]) * scale;
    }
  }
};

}  // namespace

void add_geodesic(const Selection& pairs, const Pose& pose, Terms terms, Loss loss, Real squared_scale,
                  NormalEquations& equations) {
  LeastSquares<Wide> sum;
  for_each_batch(pairs, [&](const Batch<Wide>& batch) {
    const Displacement displacement(batch, pose);
    GeodesicRows own;
    if (terms != Terms::kDisplacement) own.add_directions(displacement);
    if (terms != Terms::kDirection) own.add_displacements(displacement);
    Wide cost{};
    for (int k = 0; k < own.count; ++k) {
      const auto& by = own.rows[k].by;
      Triple<Wide> shift{by[0], by[1], by[2]};
      Triple<Wide> turn{by[3], by[4], by[5]};
      if (displacement.inverted) {  // From a step of the inverse pose to a step of the pose.
        shift = turned(pose.rotation, shift) * Real(-1);
        turn = shift.cross(in_every_lane(pose.translation)) - turned(pose.rotation, turn);
      }
      own.rows[k] = join(shift, terms == Terms::kDisplacement ? Triple<Wide>{} : turn);
      cost += square(own.residuals[k]);
    }
    sum.add_rows(own.rows.data(), own.residuals.data(), own.count, sum.add_loss(cost, loss, squared_scale, batch.size));
  });
  sum.add_to(equations);
}

DisplacementBounds bound_displacement(const Selection& pairs, const Pose& pose, Real radius) {
  DisplacementBounds sum{0, 0};
  for_each_batch(pairs, [&](const Batch<Wide>& batch) {
    const Displacement d(batch, pose);
    const Wide size = 1 + d.c.dot(d.c);
    const Wide s = root(1 + d.bb);
    Wide cost{};
    for (int k = 0; k < d.normal_count; ++k) cost += square(d.e[k] - d.be / (s * (s + 1)) * d.b[k]) / size;
    // The root of the cost is the sine of an angle, which turns no faster than the embedded offset does.
    const Wide offset = root(d.bb);
    const Wide turn = radius / root(1 + square(larger(offset - radius, Wide{})));
    const Wide by_angle = root(cost) * (1 - turn * turn / 2) - root(larger(1 - cost, Wide{})) * turn;
    const Wide by_distance = (root(d.ee) - radius) / root(size * (1 + square(offset + radius)));
    sum.at_centre += total(batch.live() * cost);
    sum.lowest += total(batch.live() * square(larger(larger(by_angle, by_distance), Wide{})));
  });
  return sum;
}

}  // namespace graff::detail
