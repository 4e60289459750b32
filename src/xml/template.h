#pragma once

#include <string>
#include <vector>

#include "model/process.h"
#include "xml/xpath.h"

namespace qcws::xml {

class Node;

// A compiled message with holes. `{…}` inserts a value as text, `{{` and `}}` are braces, and
// `<copy select="…"/>` inserts nodes. Many threads may render one at once.
// Compiling and rendering throw InputError, with the template's position.
class Template {
 public:
  explicit Template(const MessageTemplate& source);
  explicit Template(const Node& holder);  // errors point at the element inside that has them

  // One element, as UTF-8 with no XML declaration. Put it only where no default namespace is declared.
  std::string render(const Variables& variables) const;

  const std::vector<std::string>& variables() const { return variables_; }  // that it uses, each once

 private:
  class Compiler;

  struct Hole {
    enum class Kind { text, attribute, nodes, message };

    std::string before;  // the fixed text since the last hole
    Kind kind;
    XPath value;
    bool under_default_namespace = false;
  };

  std::vector<Hole> holes_;
  std::string tail_;
  std::vector<std::string> variables_;
  Position position_;
};

}  // namespace qcws::xml
