#include "cli/solver_flags.hpp"

#include <limits>

#include "cli/report.hpp"
#include "io/argument.hpp"
#include "io/output.hpp"
#include "io/pose.hpp"
#include "io/table.hpp"

namespace graff::cli {
namespace {

constexpr std::int64_t kLargest = 1'000'000'000'000'000;

Vector3 parse_direction(const std::string& typed, const std::string& flag) {
  const std::vector<double> values = io::parse_list(typed, flag);
  if (values.size() != 3) {
    throw io::Error(flag, "a direction is X,Y,Z, but this has " + io::counted(values.size(), "number"));
  }
  const io::Point3 direction(values.data());
  if (direction.isZero(0)) throw io::Error(flag, "the direction has zero length");
  return (direction / direction.cwiseAbs().maxCoeff()).cast<Real>();
}

void add_gravity_flags(const Command& command, SolverFlags& flags, const FrameNames& frames) {
  const auto add_down = [&](const std::string& frame, Vector3& down) {
    const std::string name = "--down-in-" + frame;
    return command.parsed(name, "X,Y,Z", "The direction of gravity in the " + frame + " frame",
                          [name, &down](const std::string& typed) { down = parse_direction(typed, name); });
  };
  Flag::together({add_down(frames.target, flags.down_in_target), add_down(frames.source, flags.down_in_source),
                  command.number("--down-degrees", "ANGLE", flags.down_degrees, 0, 180,
                                 "The largest angle between the two, once the pose is applied")});
}

}  // namespace

void SolverFlags::check_outputs(const std::vector<std::string>& inputs) const {
  io::check_output(output, inputs);
  io::check_output(plot, inputs);
  if (!plot.empty() && plot == output) throw io::Error(plot, "--output and --plot name the same file");
}

io::FeatureFile SolverFlags::read_features(const std::string& path, std::size_t max_rows) const {
  io::FeatureFile file = io::read_features(path, space(), max_rows, columns);
  warn(path, file.warning);
  return file;
}

Origins SolverFlags::choose_origins(const io::FeatureFile& target, const io::FeatureFile& source) const {
  if (prior.empty()) return {choose_origin(target), choose_origin(source)};
  // The prior bounds where the source's origin lands, so that origin has to stay.
  const double rounding = choose_origin(source).norm() * std::numeric_limits<Real>::epsilon();
  if (rounding > (noise > 0 ? noise / 4 : 1e-3)) {
    throw io::Error(source.name,
                    "with --prior the origin of this file is the sensor, and the features are too far from it for "
                    "this float build");
  }
  return {choose_origin(target), io::Point3::Zero()};
}

Options SolverFlags::to_options(const Origins& origins) const {
  Options all = options;
  all.noise = static_cast<Real>(noise);
  if (rival_degrees > 0) all.neighbourhood.angle_rad = static_cast<Real>(rival_degrees * io::kRadiansPerDegree);
  all.neighbourhood.distance = static_cast<Real>(rival_distance);
  if (!prior.empty()) {
    all.prior = Prior{origins.to_solver(io::read_pose(prior, "--prior", space())),
                      static_cast<Real>(prior_degrees * io::kRadiansPerDegree), static_cast<Real>(prior_distance)};
  }
  if (has_gravity()) {
    all.gravity = Gravity{down_in_target, down_in_source, static_cast<Real>(down_degrees * io::kRadiansPerDegree)};
  }
  return all;
}

Capacity SolverFlags::capacity(std::size_t pairs) const {
  return {pairs, queue_nodes, static_cast<std::size_t>(options.limits.threads)};
}

void add_plot_flag(const Command& command, std::string& path, const std::string& help) {
  command.parsed("--plot", "FILE.svg", help, [&path](const std::string& typed) {
    if (io::extension(typed) != ".svg") throw io::Error("--plot", "pictures are SVG, so the name must end in .svg");
    path = typed;
  });
}

void add_common_flags(const Command& command, SolverFlags& flags, const std::string& noise_help) {
  command.number("--noise", "SIGMA", flags.noise, 1e-15, 1e15, noise_help);

  const Command output = command.group("Output");
  output.flag("--json", flags.json, "Print the whole result as JSON");
  output.text("--output", "FILE", flags.output, "Save the pose as a 4x4 matrix, if the status is ok");
  add_plot_flag(output, flags.plot, "Draw the result");

  const Command limits = command.group("Time and memory");
  limits.integer("--budget", flags.options.limits.budget, 1, kLargest, "Stop after this many work units");
  limits.integer("--deadline-us", flags.options.limits.deadline_us, 1, kLargest, "Stop after this many microseconds");
  limits.integer("--threads", flags.options.limits.threads, 1, kMaxThreads, "The result is the same for any number");
  limits.integer("--repeat", flags.repeat, 1, 1'000'000, "Solve this many times, and report the fastest");
}

void add_search_flags(const Command& command, SolverFlags& flags, const FrameNames& frames) {
  command.group("Time and memory")
      .integer("--queue-nodes", flags.queue_nodes, 1, 1'000'000, "A full queue costs time, never the answer");

  const Command prior = command.group("A rough pose (give all three)");
  Flag::together(
      {prior.text("--prior", "POSE", flags.prior, "Search only near this pose"),
       prior.number("--prior-degrees", "ANGLE", flags.prior_degrees, 0, 180, "Its largest error in rotation"),
       prior.number("--prior-distance", "LENGTH", flags.prior_distance, 0, 1e15,
                    "Its largest error in the position of the sensor")});
  add_gravity_flags(command.group("Gravity (give all three)"), flags, frames);
}

void add_method_flags(const Command& command, SolverFlags& flags) {
  command.choice("--method", flags.options.method,
                 {{"whole-pose", Method::kWholePose}, {"two-stage", Method::kTwoStage}},
                 "two-stage is the paper's baseline: rotation, then translation");
  command.choice("--proof", flags.options.proof,
                 {{"none", Proof::kNone}, {"standard", Proof::kStandard}, {"full", Proof::kFull}},
                 "How hard to try for a certificate: that no pose has more pairs\nwithin 3 x noise than this one has "
                 "within 4 x noise; and to prove\nthat no rival has as many, which for images or points needs full");
  command.number("--rival-degrees", "ANGLE", flags.rival_degrees, 1e-6, 180,
                 "A rival is turned by more than this [5],");
  command.number("--rival-distance", "LENGTH", flags.rival_distance, 1e-15, 1e15,
                 "or moves the centre of the source or the world by more than this\n[5% of its radius]");
}

void add_columns_flag(const Command& command, SolverFlags& flags) {
  command.text("--columns", "NAMES", flags.columns,
               "A header for both feature files, in place of their own,\nas a,b,c,d or name,x,y,z,code");
}

void add_planar_flag(const Command& command, SolverFlags& flags) {
  command.flag("--2d", flags.options.planar, "Rows are 2D points and segments; a POSE may be X,Y,DEGREES");
}

}  // namespace graff::cli
