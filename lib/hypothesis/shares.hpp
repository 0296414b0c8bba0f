#pragma once

// The evidence counts the fragments of one line as one. So must the ranking of rough poses: or else a bundle of lines,
// such as a blind's slats, laid on another bundle outnumbers the true pose in every round.

#include "input/scene.hpp"
#include "search/weights.hpp"

namespace graff::detail {

/// Whether all pairs are of two lines, and enough for the workspace to have room for shares and votes.
bool has_many_lines(const Scene& scene);

/// Writes what each pair weighs in the score of a rough pose. Pairs that lie on about one line on both sides agree with
/// the same poses, and have a weight of 1 among them.
void measure_shares(const Scene& scene, Weights& shares, Meter& meter);

}  // namespace graff::detail
