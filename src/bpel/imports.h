#pragma once

// Finds the files that a BPEL process needs. Nothing is ever fetched.

#include <filesystem>
#include <functional>
#include <map>
#include <string>
#include <string_view>
#include <vector>

#include "bpel/definitions.h"
#include "net/task.h"

namespace qcws::bpel {

// Where they may come from.
struct FileSource {
  std::string process_location;
  soap::Loader load;
  std::function<std::vector<std::string>()> list;  // the locations to search by namespace
};

// The operator's: any file that `load` reads, and for a search, the WSDLs and schemas in the process's
// folder.
FileSource files_around(const std::filesystem::path& process_file, soap::Loader load);

// A client's: only these, by their URLs or their paths from the process's folder. Throws InputError.
FileSource files_sent(const std::map<std::string, std::string>& files);

// `bytes` are the process file's. A stylesheet that is missing is left out, since BPEL has a fault for that.
// Throws InputError.
net::Task<Imports> read_imports(const Header& header, std::string_view bytes, const FileSource& source);

}  // namespace qcws::bpel
