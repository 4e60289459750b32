#include "store/measurements.h"

namespace qcws::store {

void save_measurements(sql::Connection& connection, const Measurements& measurements) {
  connection.lock();
  for (const auto& [level, measurement] : measurements) {
    connection.send(
        "INSERT INTO measurements VALUES ($1, $2, $3, $4, $5) "
        "ON CONFLICT (service_class, provider, level) DO UPDATE SET saved = $4, evidence = $5",
        level[0], level[1], level[2], measurement.saved, sql::Blob{measurement.evidence});
  }
}

Measurements load_measurements(sql::Connection& connection) {
  Measurements found;
  connection.query("SELECT * FROM measurements", [&found](const sql::Row& row) {
    found[{row.bytes(0), row.bytes(1), row.bytes(2)}] = {row.time(3), row.bytes(4)};
  });
  return found;
}

void expire_measurements(sql::Connection& connection, WallTime saved_before) {
  connection.lock();
  connection.send("DELETE FROM measurements WHERE saved < $1", saved_before);
}

}  // namespace qcws::store
