// What a client on loopback cannot show; tests/interop/test_registry.py has the rest.

#include "registry/registry.h"

#include <fmt/core.h>
#include <gmock/gmock.h>

#include "net/loops.h"
#include "soap/envelope.h"

namespace qcws::registry {
namespace {

using testing::HasSubstr;

constexpr const char* here = "127.0.0.1";
constexpr const char* elsewhere = "192.0.2.7";  // only a label on a request; nothing connects

class LocalSignUp : public testing::Test {
 protected:
  LocalSignUp() { restart(); }

  void restart() {
    registry.emplace(store, Settings{.sign_up = SignUp::local});
    net::run_blocking(registry->load());
  }

  std::string send(uddi::Api api, const char* peer, const std::string& payload) {
    net::Request request = soap::make_request(soap::Version::v1_1, "", payload);
    request.peer_address = peer;
    return net::run_blocking(registry->handle(api, request)).response.body;
  }

  std::string log_in(const char* peer) {
    return send(uddi::Api::security, peer,
                R"(<get_authToken xmlns="urn:uddi-org:api_v3" userID="a" cred="b"/>)");
  }

  std::string save(const char* peer, const std::string& use) {
    const std::string token = xml::Document::parse(log_in(peer)).root().text();
    return send(uddi::Api::publication, peer,
                fmt::format(R"(
      <save_business xmlns="urn:uddi-org:api_v3"><authInfo>{}</authInfo>
        <businessEntity businessKey="uddi:a"><name>a</name><businessServices><businessService><bindingTemplates>
          <bindingTemplate bindingKey="uddi:b"><accessPoint useType="{}">http://127.0.0.1:9/</accessPoint>
        </bindingTemplate></bindingTemplates></businessService></businessServices></businessEntity>
      </save_business>)",
                            token, use));
  }

  store::AsyncStore store{store::open_memory_store()};
  std::optional<Registry> registry;
};

TEST_F(LocalSignUp, AnotherMachineMayLogInButNotSignUp) {
  EXPECT_THAT(log_in(elsewhere), HasSubstr("E_unknownUser"));
  EXPECT_THAT(log_in(here), HasSubstr("<authInfo>"));
  EXPECT_THAT(log_in(elsewhere), HasSubstr("<authInfo>"));
}

TEST_F(LocalSignUp, RemembersWhereABindingWasLastSaved) {
  EXPECT_THAT(save(here, "endPoint"), HasSubstr("<businessDetail"));
  EXPECT_FALSE(registry->is_from_another_machine("UDDI:B"));
  EXPECT_THAT(save(elsewhere, "endPoint"), HasSubstr("<businessDetail"));
  EXPECT_EQ(registry->revision(), 2U);
  restart();
  EXPECT_TRUE(registry->is_from_another_machine("uddi:b"));
  EXPECT_FALSE(registry->is_from_another_machine("uddi:qcws:sla"));
  EXPECT_TRUE(registry->is_from_another_machine("uddi:unknown"));
}

TEST_F(LocalSignUp, AnotherMachineMayNotNameAWsdlOnLoopback) {
  EXPECT_THAT(save(here, "wsdlDeployment"), HasSubstr("<businessDetail"));
  EXPECT_THAT(save(elsewhere, "wsdlDeployment"), HasSubstr("E_valueNotAllowed"));
}

}  // namespace
}  // namespace qcws::registry
