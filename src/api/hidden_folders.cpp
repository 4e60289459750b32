#include "api/hidden_folders.h"

#include <algorithm>
#include <array>

#include "xml/escape.h"

namespace qcws::api {
namespace {

bool starts_a_word(std::string_view text, std::size_t at) {
  return at == 0 || std::string_view(" \n'\"(>").find(text[at - 1]) != std::string_view::npos;
}

// Other paths are a provider's or a client's words, and stay.
bool starts_with_description(std::string_view text) {
  constexpr auto extensions = std::to_array<std::string_view>({".bpel", ".wsdl", ".xsd", ".xsl", ".xml"});
  constexpr std::size_t longest_path = 1024;
  text = text.substr(0, longest_path);
  const std::string_view path = text.substr(0, text.find_first_of(":<\n"));
  return std::ranges::any_of(extensions, [&](std::string_view each) { return path.find(each) != path.npos; });
}

void add_both_spellings(std::vector<std::string>& all, const std::string& text) {
  for (const std::string& spelling : {text, xml::escape_text(text)}) {
    if (std::ranges::find(all, spelling) == all.end()) all.push_back(spelling);
  }
}

}  // namespace

HiddenFolders::HiddenFolders(const std::vector<std::filesystem::path>& process_files) {
  for (const std::filesystem::path& file : process_files) {
    add_both_spellings(files_, file.string());
    for (const std::filesystem::path& path : {file, file.lexically_normal()}) {
      for (auto folder = path.parent_path(); folder.has_relative_path(); folder = folder.parent_path())
        add_both_spellings(folders_, folder.string() + "/");
    }
  }
  std::ranges::sort(folders_, std::ranges::greater(), [](const std::string& each) { return each.size(); });
}

void HiddenFolders::remove_from(std::string& text) const {
  for (const std::string& folder : folders_) {
    std::string kept;
    std::size_t from = 0;
    for (std::size_t at = text.find(folder); at != std::string::npos;
         at = text.find(folder, at + folder.size())) {
      const std::string_view rest = std::string_view(text).substr(at);
      const auto is_here = [&](const std::string& file) { return rest.starts_with(file); };
      if (!starts_a_word(text, at) ||
          !(starts_with_description(rest) || std::ranges::any_of(files_, is_here)))
        continue;
      kept.append(text, from, at - from);
      from = at + folder.size();
    }
    if (from != 0) text = kept.append(text, from);
  }
}

}  // namespace qcws::api
