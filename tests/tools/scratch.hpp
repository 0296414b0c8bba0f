#pragma once

#include <sys/wait.h>

#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <sstream>
#include <string>

#include "io/error.hpp"
#include "support/catch.hpp"

namespace graff::test {

inline bool contains(const std::string& text, const std::string& part) { return text.find(part) != std::string::npos; }

inline std::string read_bytes(const std::filesystem::path& path) {
  std::ostringstream bytes;
  bytes << std::ifstream(path, std::ios::binary).rdbuf();
  return bytes.str();
}

/// The message of the io::Error that `action` throws.
template <class Action>
std::string refusal(Action action) {
  try {
    action();
  } catch (const io::Error& error) {
    return error.what();
  }
  return "accepted";
}

struct Run {
  int status = -1;
  std::string out;
  std::string err;
};

/// A folder that lasts for one test, in which the program can be run.
class Scratch {
 public:
  Scratch() {
    std::string name = std::filesystem::temp_directory_path() / "graff-test-XXXXXX";
    REQUIRE(mkdtemp(name.data()) != nullptr);
    folder_ = name;
  }
  Scratch(const Scratch&) = delete;
  Scratch& operator=(const Scratch&) = delete;
  ~Scratch() {
    std::error_code ignored;
    std::filesystem::remove_all(folder_, ignored);
  }

  std::string path(const std::string& name) const { return folder_ / name; }
  void write(const std::string& name, const std::string& bytes) const {
    std::ofstream(path(name), std::ios::binary) << bytes;
  }
  std::string read(const std::string& name) const { return read_bytes(path(name)); }

  /// `arguments` are as typed in a shell.
  Run graff(const std::string& arguments) const {
    const std::string line = "cd '" + folder_.string() + "' && '" GRAFF_PROGRAM "' >stdout 2>stderr " + arguments;
    const int status = std::system(line.c_str());  // NOLINT(cert-env33-c,concurrency-mt-unsafe): as a user runs it
    return {WIFEXITED(status) ? WEXITSTATUS(status) : -1, read("stdout"), read("stderr")};
  }

 private:
  std::filesystem::path folder_;
};

}  // namespace graff::test
