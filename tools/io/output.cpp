#include "io/output.hpp"

#include <cerrno>
#include <filesystem>
#include <fstream>
#include <random>
#include <system_error>

#include "io/error.hpp"
#include "io/fields.hpp"

namespace graff::io {
namespace {

namespace fs = std::filesystem;

std::error_code write_in_place(const fs::path& path, std::string_view content) {
  std::ofstream output(path, std::ios::binary);
  output.write(content.data(), static_cast<std::streamsize>(content.size()));
  output.close();
  return output ? std::error_code() : std::error_code(errno != 0 ? errno : EIO, std::generic_category());
}

std::error_code write_and_rename(const fs::path& path, std::string_view content) {
  std::error_code absent;
  const fs::path behind_links = fs::canonical(path, absent);
  const fs::path& destination = absent ? path : behind_links;
  const fs::path draft = destination.parent_path() / (".graff-" + std::to_string(std::random_device()()) + ".part");

  std::error_code code = write_in_place(draft, content);
  if (!code && !absent) fs::permissions(draft, fs::status(destination).permissions(), code);
  if (!code) fs::rename(draft, destination, code);
  if (code) fs::remove(draft, absent);
  return code;
}

}  // namespace

void write_file(const std::string& path, std::string_view content) {
  std::error_code code;
  // Renaming would replace a pipe or a device, not write to it.
  code = fs::is_other(path, code) ? write_in_place(path, content) : write_and_rename(path, content);
  if (code) throw Error(path, "cannot write: " + code.message());
}

void make_folder(const std::string& path) {
  std::error_code code;
  fs::create_directories(path, code);
  if (code) throw Error(path, "cannot make the folder: " + code.message());
}

void check_output(const std::string& path, const std::vector<std::string>& inputs) {
  for (const std::string& input : inputs) {
    std::error_code absent;
    if (fs::equivalent(path, input, absent)) throw Error(path, "this is an input, and would be overwritten");
  }
}

std::string extension(const std::string& path) { return lower_case(fs::path(path).extension().string()); }

}  // namespace graff::io
