#pragma once

#include <filesystem>
#include <list>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "app/application.h"
#include "demo/sample_provider.h"
#include "net/loops.h"

namespace qcws::demo {

// A file of config/examples/shipping, as built into the program.
std::string_view example_file(std::string_view name);

// The example's providers, and an ordinary broker in front of them.
class Stage {
 public:
  Stage();
  ~Stage();  // NOLINT(bugprone-exception-escape): if stopping fails, the program must end

  std::string broker_url() const { return broker_->url(); }
  const std::list<SampleProvider>& providers() const { return providers_; }
  SampleProvider& provider(std::string_view name);

  // The providers that the broker knows only through its UDDI registry.
  const std::vector<std::string>& newcomers() const { return newcomers_; }

 private:
  class TemporaryFolder {
   public:
    TemporaryFolder();
    TemporaryFolder(const TemporaryFolder&) = delete;
    TemporaryFolder& operator=(const TemporaryFolder&) = delete;
    ~TemporaryFolder();

    const std::filesystem::path& path() const { return path_; }
    void write(std::string_view name, std::string_view content) const;

   private:
    std::filesystem::path path_;
  };

  // Starts those of a catalog file, and puts the addresses that they got into it.
  void start_providers(std::string_view file);
  void sign_up_newcomers();

  TemporaryFolder folder_;
  net::Loops loops_{1};
  std::list<SampleProvider> providers_;
  std::vector<std::string> newcomers_;
  std::optional<app::Application> broker_;
};

}  // namespace qcws::demo
