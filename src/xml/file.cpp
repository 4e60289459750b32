#include "xml/file.h"

#include <array>
#include <cerrno>
#include <cstdio>
#include <memory>
#include <system_error>

#include "model/input_error.h"

namespace qcws::xml {

std::string read_file(const std::filesystem::path& path) {
  constexpr std::size_t max_size = std::size_t{256} << 20U;
  const auto failure = [&] {
    const std::string cause = std::generic_category().message(errno);
    return InputError({path.string()}, "cannot read the file: " + cause);
  };
  const std::unique_ptr<std::FILE, int (*)(std::FILE*)> file(std::fopen(path.c_str(), "rb"), std::fclose);
  if (!file) throw failure();

  std::string bytes;
  std::array<char, 16384> block{};
  while (const std::size_t count = std::fread(block.data(), 1, block.size(), file.get())) {
    bytes.append(block.data(), count);
    if (bytes.size() > max_size) throw InputError({path.string()}, "the file is larger than 256 MiB");
  }
  if (std::ferror(file.get()) != 0) throw failure();
  return bytes;
}

}  // namespace qcws::xml
