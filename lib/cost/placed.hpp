#pragma once

// The terms of the residual in cost/residual.hpp, for a batch of pairs at a pose, in the target frame.

#include "cost/residual.hpp"
#include "geometry/linear.hpp"

namespace graff::detail {

/// The part that is the same for all pairings, and so is in the firmware once.
template <class T>
struct PlacedFlats {
  std::array<Triple<T>, 3> host_axes;
  std::array<Triple<T>, 3> g;
  std::array<T, 2> host_tilt{};
  std::array<T, 3> own_variance;  // The diagonal part of S
  Triple<T> arm;
  T guest_extent;
  T cap;
  bool source_hosts;
  bool is_sight;

  GRAFF_INLINED PlacedFlats(const Batch<T>& batch, const Pose& pose, int host_dim, int guest_dim)
      : source_hosts(host_dim > guest_dim && batch.first().source_hosts()), is_sight(batch.first().target.is_sight) {
    const FlatLanes<T> host = batch.flats(source_hosts ? &FlatPair::source : &FlatPair::target);
    Triple<T> host_arm = host.centre();
    for (int k = 0; k < 3; ++k) host_axes[k] = host.axis(k);
    for (int k = 0; k < host_dim; ++k) host_tilt[k] = host.tilt_variance(k);
    const FlatLanes<T> guest = batch.flats(source_hosts ? &FlatPair::target : &FlatPair::source);
    g[0] = guest.centre();
    own_variance[0] = host.centre_variance() + guest.centre_variance();
    for (int k = 0; k < guest_dim; ++k) {
      g[k + 1] = guest.axis(k);
      own_variance[k + 1] = guest.tilt_variance(k);
    }
    if (source_hosts) {
      host_arm = turned(pose.rotation, host_arm);
      for (Triple<T>& axis : host_axes) axis = turned(pose.rotation, axis);
      g[0] = g[0] - triple_of(pose.translation);
    } else {
      host_arm = host_arm - triple_of(pose.translation);
      for (int j = 0; j <= guest_dim; ++j) g[j] = turned(pose.rotation, g[j]);
    }
    arm = g[0];
    g[0] = arm - host_arm;
    guest_extent = guest.extent();
    cap = is_sight ? splat<T>(kUnseen) : variance_cap(own_variance[0], largest_tilt(), host.extent() + guest.extent());
  }

  T largest_tilt() const { return larger(host_tilt[0], host_tilt[1]); }
};

/// The dimensions are constants so that every loop unrolls.
template <class T, int HostDim, int GuestDim>
struct Placed : PlacedFlats<T> {
  static constexpr int kTilts = HostDim;
  static constexpr int kNormals = 3 - HostDim;
  static constexpr int kColumns = 1 + GuestDim;
  using Column = std::array<T, kColumns>;
  using Rows = std::array<Gradient<T>, kColumns>;
  using PlacedFlats<T>::g;
  using PlacedFlats<T>::host_tilt;

  std::array<Column, 3> local;          // G^T host_axes: the z_k, then the r
  std::array<Column, kColumns> factor;  // Of S, by Cholesky, with reciprocals on its diagonal

  GRAFF_INLINED Placed(const Batch<T>& batch, const Pose& pose) : PlacedFlats<T>(batch, pose, HostDim, GuestDim) {
    for (int k = 0; k < 3; ++k) {
      for (int j = 0; j < kColumns; ++j) local[k][j] = g[j].dot(this->host_axes[k]);
    }

    // No pivot waits for the root of another.
    Column inverse;
    std::array<Column, kColumns> rest;
    for (int j = 0; j < kColumns; ++j) {
      for (int i = j; i < kColumns; ++i) {
        const T entry = rest[i][j] = covariance(i, j);
        for (int k = 0; k < j; ++k) rest[i][j] -= rest[i][k] * rest[j][k] * inverse[k];
        if (i > j) {
          factor[i][j] = rest[i][j] * factor[j][j];
          continue;
        }
        // S is singular for a line through the camera.
        const T pivot = larger(rest[j][j], 4 * kEpsilon * entry + square(kEpsilon));
        inverse[j] = 1 / pivot;
        factor[j][j] = root(pivot) * inverse[j];
      }
    }
  }

  T covariance(int i, int j) const {
    T sum = i == j ? this->own_variance[i] : T{};
    for (int k = 0; k < HostDim; ++k) sum += host_tilt[k] * local[k][i] * local[k][j];
    return sum;
  }

  /// Multiplies by S^-1/2.
  Column whitened(Column column) const {
    for (int j = 0; j < kColumns; ++j) {
      for (int k = 0; k < j; ++k) column[j] -= factor[j][k] * column[k];
      column[j] *= factor[j][j];
    }
    return column;
  }
  Rows whitened(Rows rows) const {
    for (int j = 0; j < kColumns; ++j) {
      for (int k = 0; k < j; ++k) rows[j].add(rows[k], -factor[j][k]);
      rows[j] = rows[j] * factor[j][j];
    }
    return rows;
  }

  static T dot(const Column& a, const Column& b) {
    T sum = a[0] * b[0];
    for (int j = 1; j < kColumns; ++j) sum += a[j] * b[j];
    return sum;
  }

  /// The derivative of G^T direction.
  Rows derivative(const Triple<T>& direction) const {
    const Triple<T> n =
        direction * Real(this->source_hosts ? -1 : 1);  // Moving the host is moving the guest the other way.
    Rows rows;
    for (int j = 0; j < kColumns; ++j) {
      const Triple<T> turn = (j == 0 ? this->arm : g[j]).cross(n);
      rows[j] = {{j == 0 ? n.x : T{}, j == 0 ? n.y : T{}, j == 0 ? n.z : T{}, turn.x, turn.y, turn.z}};
    }
    return rows;
  }

  T position() const {
    T sum{};
    for (int n = HostDim; n < 3; ++n) sum += square(local[n][0]);
    return sum;
  }

  T chi_square() const {
    T sum{};
    for (int n = HostDim; n < 3; ++n) {
      const Column residual = whitened(local[n]);
      sum += dot(residual, residual);
    }
    return sum;
  }

  T squared_distance() const {
    const T unseen = splat<T>(kUnseen);
    const T result = smaller(larger(position() / this->cap, chi_square()), unseen);
    if constexpr (HostDim == 1 && GuestDim == 0) {
      if (this->is_sight) return smaller(local[0][0], g[0].z) > 0 ? result : unseen;
    }
    if constexpr (HostDim == 2 && GuestDim == 1) {
      if (!this->is_sight) return result;
      // Part of the segment must be in front of the camera, and so must the point of its line that the image shows.
      const T moment = local[1][0] * local[0][1] - local[1][1] * local[0][0];  // Of the line, about the camera
      const T depth_sign = moment * local[0][1];
      const T farthest = g[0].z + this->guest_extent * larger(g[1].z, -g[1].z);
      // Nor may the line be so nearly end-on that rounding, not the pixels, makes up det S. That would excuse any
      // slant.
      const T pixels_share = square(moment * factor[0][0] * factor[1][1]) * host_tilt[0] * host_tilt[1];
      const T sideways = larger(pixels_share - Real(0.5), square(moment) - Real(1e-4) * g[0].dot(g[0]));
      return smaller(smaller(depth_sign, farthest), sideways) > 0 ? result : unseen;
    }
    return result;
  }
};

template <class T, class Function>
auto with_placed(const Batch<T>& batch, const Pose& pose, Function function) {
  switch (batch.first().host().dim * 3 + batch.first().guest().dim) {
    case 0: return function(Placed<T, 0, 0>(batch, pose));
    case 3: return function(Placed<T, 1, 0>(batch, pose));
    case 4: return function(Placed<T, 1, 1>(batch, pose));
    case 6: return function(Placed<T, 2, 0>(batch, pose));
    case 7: return function(Placed<T, 2, 1>(batch, pose));
    default: return function(Placed<T, 2, 2>(batch, pose));
  }
}

}  // namespace graff::detail
