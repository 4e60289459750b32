#include "api/console/files.h"

#include <map>

#include <fmt/core.h>

#include "api/console/call.h"
#include "net/digest.h"
#include "net/gzip.h"

namespace qcws {
const std::map<std::string_view, std::string_view>& embedded_console();
}

namespace qcws::api {
namespace {

struct ServedFile {
  std::string_view bytes;
  std::string compressed;
  std::string tag;  // with its quotes
};

std::string_view media_type_of(std::string_view name) {
  if (name.ends_with(".html")) return "text/html; charset=utf-8";
  if (name.ends_with(".css")) return "text/css; charset=utf-8";
  if (name.ends_with(".js")) return "text/javascript; charset=utf-8";
  if (name.ends_with(".svg")) return "image/svg+xml";
  return "application/octet-stream";
}

std::map<std::string_view, ServedFile> prepare_files() {
  std::map<std::string_view, ServedFile> files;
  for (const auto& [name, bytes] : embedded_console())
    files[name] = {bytes, net::gzip(bytes), fmt::format("\"{:.32}\"", net::digest_of({bytes}))};
  return files;
}

}  // namespace

net::Response console_file(const net::Request& request, std::string_view name) {
  static const std::map<std::string_view, ServedFile> files = prepare_files();
  const auto found = files.find(name);
  if (found == files.end()) throw HttpError(404, "the console has no such file; its page is at /");
  const ServedFile& file = found->second;

  net::Response response;
  const std::string_view known = request.headers.get("If-None-Match");
  if (known == "*" || known.find(file.tag) != std::string_view::npos) {
    response.status = 304;
  } else if (net::accepts_gzip(request.headers.get("Accept-Encoding"))) {
    response = net::make_response(200, media_type_of(name), file.compressed);
    response.headers.set("Content-Encoding", "gzip");
  } else {
    response = net::make_response(200, media_type_of(name), std::string(file.bytes));
  }
  response.headers.set("ETag", "W/" + file.tag);  // weak, since it stands for both encodings
  response.headers.set("Cache-Control", "private, no-cache");
  response.headers.set("Vary", "Accept-Encoding");
  return response;
}

}  // namespace qcws::api
