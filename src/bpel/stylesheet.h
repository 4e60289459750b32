#pragma once

#include <memory>
#include <string>
#include <variant>
#include <vector>

#include "bpel/definitions.h"
#include "bpel/meter.h"
#include "bpel/value.h"
#include "xml/xpath_program.h"

struct _xsltStylesheet;

namespace qcws::bpel {

// A compiled XSLT 1.0 stylesheet, for any thread. It reads only its deployment's files and writes nothing.
class Stylesheet {
 public:
  struct Parameter {
    std::string name;  // `local` or `{namespace}local`
    xmlXPathObject* value = nullptr;
  };

  // One that does not compile fails when it is applied, as the standard has it.
  Stylesheet(const Definitions& definitions, const ImportedFile& file);

  // Gives an element or text. Throws InputError or Exhausted.
  std::variant<Tree, std::string> apply(xmlNode* source, const std::vector<Parameter>& parameters,
                                        Meter& meter) const;

 private:
  const Definitions& definitions_;
  std::shared_ptr<_xsltStylesheet> compiled_;
  std::string problem_;
};

}  // namespace qcws::bpel
