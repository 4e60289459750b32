#pragma once

#include <filesystem>
#include <list>
#include <optional>
#include <string>
#include <string_view>

#include "api/application.h"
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

  // Returns the catalog with the addresses that they got.
  std::string start_providers();

  TemporaryFolder folder_;
  net::Loops loops_{1};
  std::list<SampleProvider> providers_;
  std::optional<api::Application> broker_;
};

}  // namespace qcws::demo
