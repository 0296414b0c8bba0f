#include "timing/hostile.hpp"

#include "simulate/features.hpp"

namespace graff::timing {
namespace {

void leave_alone(Job& /*job*/) {}

/// Every line and plane along one direction, each right pair still right.
void make_parallel(Job& job) {
  const Pose& pose = job.problem.target_from_source;
  const Vector3 along_source = pose.rotation.row(0).transpose();
  for (Pair& pair : job.problem.pairs) {
    pair.target.points[1] = pair.target.points[0] + Vector3::UnitX();
    pair.source = simulate::moved(pose.inverse(), pair.target);
  }
  for (Feature& line : job.problem.map) line.points[1] = line.points[0] + Vector3::UnitX();
  for (std::size_t i = 0; i < job.problem.view.size(); ++i) {
    job.problem.view[i] = simulate::moved(pose.inverse(), job.problem.map[i]);
  }
  for (LineMatch& match : job.problem.matches) {
    match.world[1] = match.world[0] + along_source;
    for (int end = 0; end < 2; ++end) match.image[end] = job.problem.camera.project(pose * match.world[end]);
  }
}

template <std::size_t Distinct>
void duplicate(Job& job) {
  const auto repeat = [](auto items) {
    for (std::size_t i = 0; i < items.size(); ++i) items[i] = items[i % Distinct];
  };
  repeat(job.problem.pairs);
  repeat(job.problem.matches);
  repeat(job.problem.view);
  for (std::size_t i = 0; i < job.problem.map.size(); ++i) {
    job.problem.map[i] = simulate::moved(job.problem.target_from_source, job.problem.view[i % Distinct]);
  }
}

/// Eight poses fit equally well.
void make_symmetric(Job& job) {
  duplicate<8>(job);
  const auto turn = [](std::size_t index) {
    const std::size_t copy = index / 8;
    return Pose{rotation_from_vector({0, 0, simulate::kPi / 4 * static_cast<Real>(copy)})};
  };
  for (std::size_t i = 0; i < job.problem.pairs.size(); ++i) {
    job.problem.pairs[i].source = simulate::moved(turn(i), job.problem.pairs[i].source);
  }
  for (std::size_t i = 0; i < job.problem.matches.size(); ++i) {
    for (Vector3& point : job.problem.matches[i].world) point = turn(i) * point;
  }
  for (std::size_t i = 0; i < job.problem.map.size(); ++i) {
    job.problem.map[i] = simulate::moved(turn(i), job.problem.map[i]);
  }
}

/// Most pairs survive in most cells.
void overstate_noise(Job& job) { job.options.noise *= 30; }

void narrow_domain(Job& job) {
  const Pose& pose = job.problem.target_from_source;
  job.options.prior = Prior{pose, 1, 3};
  job.options.gravity = Gravity{pose.rotation.col(2), Vector3::UnitZ(), Real(0.1)};
}

struct Twist {
  const char* name;
  std::size_t count;
  int percent_wrong;
  void (*apply)(Job&);
};

constexpr std::array<Twist, 10> kTwists{{{"clean", 64, 0, leave_alone},
                                         {"mostly-wrong", 64, 80, leave_alone},
                                         {"wrong", 64, 100, leave_alone},
                                         {"few", 16, 100, leave_alone},
                                         {"parallel", 64, 0, make_parallel},
                                         {"duplicated", 64, 0, duplicate<4>},
                                         {"identical", 64, 0, duplicate<1>},
                                         {"symmetric", 64, 0, make_symmetric},
                                         {"loose", 64, 80, overstate_noise},
                                         {"prior", 64, 100, narrow_domain}}};

constexpr std::array<std::array<const char*, 2>, 6> kKinds{{{"lines", "lines-manhattan-0"},
                                                            {"planes", "planes-0"},
                                                            {"mixed", "mixed-0"},
                                                            {"object", "object-50"},
                                                            {"pnl", "pnl-0"},
                                                            {"map", "localize-manhattan-300"}}};

struct Way {
  const char* name;
  Method method;
  bool refines;
  Weighting weighting;
};

constexpr std::array<Way, 4> kWays{{{"search", Method::kWholePose, false, Weighting::kNoise},
                                    {"two-stage", Method::kTwoStage, false, Weighting::kNoise},
                                    {"refine", Method::kWholePose, true, Weighting::kNoise},
                                    {"refine-equal", Method::kWholePose, true, Weighting::kEqual}}};

struct Worst {
  std::uint64_t fixed = 0;
  std::uint64_t per_1000_units = 0;
  const char* way = "";
  std::uint64_t budget = 0;
  std::size_t stack_bytes = 0;
  bool kept_budget = true;

  void include(const Worst& other) {
    fixed = std::max(fixed, other.fixed);
    stack_bytes = std::max(stack_bytes, other.stack_bytes);
    kept_budget &= other.kept_budget;
    if (other.per_1000_units <= per_1000_units) return;
    per_1000_units = other.per_1000_units;
    way = other.way;
    budget = other.budget;
  }

  void report_as(std::string_view name, Report& report) const {
    report.row({{"name", name, 19},
                {"fixed", fixed},
                {"per_1000_units", per_1000_units},
                {"call", way, 12},
                {"budget", budget},
                {"stack_bytes", stack_bytes},
                {"result", kept_budget ? "pass" : "budget_exceeded"}});
  }
};

std::uint64_t per_1000(std::uint64_t from_ns, std::uint64_t to_ns, std::uint64_t units) {
  return units > 0 && to_ns > from_ns ? (1000 * (to_ns - from_ns) + units - 1) / units : 0;
}

/// Raises the budget from 0 until the call ends by itself.
Worst sweep_budgets(const Arguments& arguments, const Way& way, Job& job) {
  job.refines = way.refines;
  job.options.method = way.method;
  job.options.weighting = way.weighting;
  job.options.proof = Proof::kFull;
  const std::uint64_t most = arguments.budget.value_or(1048576);
  Worst worst;
  std::uint64_t last_time_ns = 0;
  std::uint64_t last_budget = 0;
  for (std::uint64_t budget = 0;;
       budget = 3 * budget > most ? most : std::min(most, std::max<std::uint64_t>(256, 2 * budget))) {
    job.options.limits = {budget, 0, static_cast<int>(arguments.threads)};
    // The fastest repeat, since the others differ only by interruptions.
    TimedResult fastest{{}, ~std::uint64_t{0}};
    const std::size_t stack_bytes = peak_stack([&] {
      for (std::uint64_t repeat = 0; repeat < arguments.repeats; ++repeat) {
        const TimedResult call = timed([&] { return job.run(); });
        if (call.time_ns < fastest.time_ns) fastest = call;
      }
    });
    if (budget == 0) worst.fixed = fastest.time_ns;
    const bool ended = fastest.result.stop != Stop::kBudget;
    std::uint64_t rate = per_1000(worst.fixed, fastest.time_ns, ended ? fastest.result.work : budget);
    // Also the slope since the last budget: a longer call would spend most of its time in the dearest phase.
    if (!ended) rate = std::max(rate, per_1000(last_time_ns, fastest.time_ns, budget - last_budget));
    last_time_ns = fastest.time_ns;
    last_budget = budget;
    worst.include({0, rate, way.name, budget, stack_bytes, fastest.result.work <= budget});
    if (ended || budget == most) return worst;
  }
}

template <class Visit>
void for_each_input(const Arguments& arguments, Visit visit) {
  for (const auto& [kind, scene] : kKinds) {
    for (const Twist& twist : kTwists) {
      const Text name = Text() << kind << "-" << twist.name;
      if (is_chosen(name.view(), arguments)) {
        visit(name.view(), Workload{"", scene, twist.count, twist.percent_wrong}, twist);
      }
    }
  }
}

}  // namespace

bool has_hostile_inputs(const Arguments& arguments) {
  bool any = false;
  for_each_input(arguments, [&](const auto&... /*input*/) { any = true; });
  return any;
}

bool provoke(const Arguments& arguments, Job& job, Report& report) {
  Worst of_all;
  for_each_input(arguments, [&](std::string_view name, const Workload& workload, const Twist& twist) {
    Worst worst;
    for (std::uint32_t seed = 1; seed <= arguments.seeds; ++seed) {
      job.load(workload, seed);
      twist.apply(job);
      job.prepare();
      const std::size_t ways = job.problem.map.empty() ? kWays.size() : 1;
      for (const Way& way : Span<const Way>(kWays).first(ways)) worst.include(sweep_budgets(arguments, way, job));
    }
    worst.report_as(name, report);
    of_all.include(worst);
  });
  of_all.report_as("worst", report);
  return of_all.kept_budget;
}

}  // namespace graff::timing
