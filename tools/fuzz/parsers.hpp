#pragma once

#include <string>

namespace graff::fuzz {

/// Gives the bytes to every parser, and draws what they accept. Returns how many accepted them. Throws
/// std::logic_error if a refusal does not name the file, or what was read is not finite or does not survive being
/// written and read again.
int exercise_parsers(const std::string& bytes);

}  // namespace graff::fuzz
