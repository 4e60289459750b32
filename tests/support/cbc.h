#pragma once

// Runs the MILP solver CBC, as a program, on a model in LP format.

#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <optional>
#include <sstream>
#include <stdexcept>
#include <string>
#include <vector>

#include <fcntl.h>
#include <spawn.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include "model/plan.h"

namespace qcws::support {

struct CbcAnswer {
  PlanStatus status = PlanStatus::unknown;
  double objective = 0;    // if it found a solution
  double cpu_seconds = 0;  // of the whole program, reading the model included

  bool found() const { return status == PlanStatus::optimal || status == PlanStatus::feasible; }
};

class ScratchFolder {
 public:
  ScratchFolder() : path_((std::filesystem::temp_directory_path() / "qcws-XXXXXX").string()) {
    if (mkdtemp(path_.data()) == nullptr) throw std::runtime_error("cannot create " + path_);
  }
  ScratchFolder(const ScratchFolder&) = delete;
  ScratchFolder& operator=(const ScratchFolder&) = delete;
  ~ScratchFolder() {
    std::error_code ignored;
    std::filesystem::remove_all(path_, ignored);
  }

  std::string file(const std::string& name) const { return path_ + "/" + name; }

 private:
  std::string path_;
};

// Sends the program's standard output to the file `log`, and returns the CPU seconds that it took.
inline double run_to_end(std::vector<std::string> words, const std::string& log) {
  std::vector<char*> argv(words.size() + 1);
  for (std::size_t i = 0; i < words.size(); ++i) argv[i] = words[i].data();
  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  posix_spawn_file_actions_addopen(&actions, STDIN_FILENO, "/dev/null", O_RDONLY, 0);
  posix_spawn_file_actions_addopen(&actions, STDOUT_FILENO, log.c_str(), O_WRONLY | O_CREAT, 0600);
  pid_t child = 0;
  const int error = posix_spawnp(&child, argv[0], &actions, nullptr, argv.data(), environ);
  posix_spawn_file_actions_destroy(&actions);
  if (error != 0) throw std::runtime_error("cannot run " + words[0] + "; scripts/install-deps installs it");
  rusage usage{};
  wait4(child, nullptr, 0, &usage);
  return static_cast<double>(usage.ru_utime.tv_sec + usage.ru_stime.tv_sec) +
         static_cast<double>(usage.ru_utime.tv_usec + usage.ru_stime.tv_usec) / 1e6;
}

// From a solution file's first line, such as `Optimal - objective value 2.5`.
inline PlanStatus cbc_status(const std::string& verdict) {
  if (verdict.starts_with("Optimal")) return PlanStatus::optimal;
  if (verdict.starts_with("Infeasible") || verdict.starts_with("Integer infeasible"))
    return PlanStatus::infeasible;
  const bool has_solution = verdict.starts_with("Stopped") && verdict.find("no integer") == std::string::npos;
  return has_solution ? PlanStatus::feasible : PlanStatus::unknown;
}

// `cpu_seconds` limits the search. `options` are further words for CBC's command line.
inline CbcAnswer run_cbc(const std::string& model, std::optional<double> cpu_seconds = std::nullopt,
                         const std::vector<std::string>& options = {}) {
  const ScratchFolder folder;
  std::ofstream(folder.file("model.lp")) << model;
  std::vector<std::string> words = {"cbc", folder.file("model.lp")};
  if (cpu_seconds) words.insert(words.end(), {"-seconds", std::to_string(*cpu_seconds)});
  words.insert(words.end(), options.begin(), options.end());
  words.insert(words.end(), {"-solve", "-solution", folder.file("solution")});
  const double taken = run_to_end(std::move(words), folder.file("log"));

  std::string verdict;
  if (std::ifstream solution(folder.file("solution")); !std::getline(solution, verdict)) {
    std::ostringstream log;
    log << std::ifstream(folder.file("log")).rdbuf();
    throw std::runtime_error("cbc gave no answer:\n" + log.str());
  }
  return {cbc_status(verdict), std::stod(verdict.substr(verdict.rfind(' '))), taken};
}

}  // namespace qcws::support
