#pragma once

#include "solve/modes.hpp"

namespace graff::detail {

/// Gives the verdict on a mode. What chance can do, and what makes a rival, depend on whether matches were given.
class Judge {
 public:
  /// Whether the mode would be `ok` if it had no rival.
  bool convinced() { return !is_chance() && free_motions().count == 0; }

  /// Sets the status, pose, covariance, rivals and free directions of `result`, in the user's frames.
  void pronounce(const Modes& modes, Result& result);

  /// So far. It stays within verdict_price().
  Work work() const { return work_; }

 protected:
  Judge(const Scene& scene, const Mode& best, Arena& arena);
  ~Judge() = default;

  /// Whether chance could have picked the units `witnesses` out of `candidates`, with these freedoms to help it.
  virtual bool explains(Span<const Index> witnesses, std::size_t candidates, Freedoms absorbed) = 0;
  virtual bool is_rival(const Mode& other) = 0;

  /// With `noise` too small, right pairs drop out at random. Whether that explains the one count's lead over the other.
  bool is_lead_luck(std::size_t own, std::size_t others) const;

  Span<const Index> support() const { return support_; }
  std::size_t outsiders() const { return scene_.units.size() - support_.size(); }
  void charge(Work work) { work_ += work; }

 private:
  bool is_chance() { return explains(support_, scene_.units.size(), pose_freedoms(scene_.planar)); }
  FreeMotions free_motions();
  bool bring_keystone_to(std::size_t place, const Survey& survey);

  const Scene& scene_;
  const Mode& best_;
  List<Index> support_;
  Work work_;
};

Work verdict_price(std::size_t pairs);

}  // namespace graff::detail
