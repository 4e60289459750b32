#include "store/sql.h"

namespace qcws::store::sql {

void Connection::transact(Access access, const std::function<void(Connection&)>& job) {
  try {
    begin(access);
    job(*this);
    commit();
  } catch (...) {
    roll_back();
    throw;
  }
}

void Connection::fail(std::string_view problem) const {
  throw StoreError(name() + ": " + std::string(problem));
}

}  // namespace qcws::store::sql
