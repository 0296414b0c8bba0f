#pragma once

// What no rigid motion changes: the angle between two axes, the moment of two lines about each other, and the distance
// between two points. Two pairs that differ in these cannot both be inliers, whatever the pose.
//
// The consistency graph joins the pairs that can. The inliers of a pose are a clique of it, so a set of more than k
// lies in its k-core. Source: Yang, Shi and Carlone, "TEASER", IEEE T-RO, by way of graph.h in TEASER++.

#include "core/meter.hpp"
#include "search/table.hpp"

namespace graff::detail {

/// Writes the members of `parent` that may be inliers together with the pair `leader`, itself included, and returns
/// their number. Once fewer than `least` are left it may stop at a looser set.
std::uint32_t filter_consistent(const Table& table, Index leader, Span<const Mask> parent, float tolerance,
                                std::uint32_t least, Mask* set);

inline Work consistency_price(const Table& table) { return work::kSplit + 2 * work::kDirectionBlock * table.blocks(); }

/// Drops from `candidates` pairs that are in no set of more than `threshold` consistent pairs, and returns how many
/// are left. `likely` are those that will probably stay, and so are tried last.
std::uint32_t prune_to_core(const Table& table, Span<const Mask> likely, float tolerance, std::uint32_t threshold,
                            Masks candidates, Arena arena, Meter& meter);

}  // namespace graff::detail
