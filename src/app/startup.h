#pragma once

// The part of starting a broker that needs neither its port nor its store.

#include <cstddef>
#include <memory>

#include "app/application.h"
#include "model/catalog.h"

namespace qcws::app {

struct Doorway {
  net::HostPort address;
  std::shared_ptr<net::TlsSetup> tls;  // null: plain HTTP
};

// Puts the settings that hold for the whole program into force, and warns of risky ones. Throws InputError.
Doorway apply_program_settings(const Settings& settings);

struct Checked {
  Catalog catalog;
  std::size_t processes = 0;
};

// Reads all that Application would, and throws the same InputError. It asks no registry or `qos` endpoint.
Checked check_settings(const Settings& settings);

}  // namespace qcws::app
