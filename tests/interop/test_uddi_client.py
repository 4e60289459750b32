"""The UDDI client, against a registry that validates every message and has every trap."""

import pytest

from support import files, program, providers, soap
from support.awkward_registry import (TMODEL, AwkwardRegistry, Refusal, access, binding, element, instance,
                                      report, sla)
from support.market import OK
from support.view import levels, source, view, wait_for_levels

TIME = "urn:wsdm.org:qos:responsetime_average"
RELIABILITY = "urn:wsdm.org:qos:reliability"
SIGNATURE = """
    <Signature xmlns="http://www.w3.org/2000/09/xmldsig#">
      <SignedInfo>
        <CanonicalizationMethod Algorithm="urn:c"/><SignatureMethod Algorithm="urn:s"/>
        <Reference URI=""><DigestMethod Algorithm="urn:d"/><DigestValue>AAAA</DigestValue></Reference>
      </SignedInfo>
      <SignatureValue>AAAA</SignatureValue>
      <Object><name xmlns="urn:uddi-org:api_v3">A decoy</name></Object>
    </Signature>"""


@pytest.fixture
def new_registry(provider):
    made = []

    def make():
        made.append(AwkwardRegistry(provider))
        return made[-1]
    yield make
    assert [violation for each in made for violation in each.violations] == []


@pytest.fixture
def registry(new_registry):
    return new_registry()


def catalog(registry, attributes="", tmodel=TMODEL):
    return files.catalog(f'<class name="a" tModel="{tmodel}"/>',
                         f'<registry url="{registry.url}" refresh="50ms" {attributes}/>')


class Reading:
    """What one refresh found."""

    def __init__(self, shown, registry):
        self.levels = {f"{level['provider']}/{level['level']}": level for level in shown["levels"]}
        self.providers = {level["provider"] for level in shown["levels"]}
        state = next(each for each in shown["sources"] if registry.url in each["name"])
        self.problem = state["last_problem"] if state["failing"] else None
        self.skipped = dict(line.split(": ", 1) for line in state["skipped"])

    def declared(self, name):
        return self.levels[name]["declared"]


@pytest.fixture
def read(registry, write):
    def read_once(*options, **details):
        file = write("catalog.xml", catalog(registry, **details))
        return Reading(view("--catalog", file, *options), registry)
    return read_once


@pytest.fixture
def log_in(registry, write):
    registry.login = ("bro&ker", 'pa"ss<é')
    return f'user="bro&amp;ker" passwordFile="{write("password", registry.login[1])}"'


def fill(registry, count):
    names = [f"p{number:05}" for number in range(count)]
    for name in names:
        registry.add(name)
    return set(names)


def wsdl(*ports, imported=None):
    content = "".join(f'<port name="{name}" binding="b"><{kind}:address location="{address}"/></port>'
                      for name, kind, address in ports)
    content = f'<import namespace="urn:t" location="{imported}"/>' if imported else (
        f'<service name="s">{content}</service>')
    return providers.raw(f"""
        <definitions xmlns="http://schemas.xmlsoap.org/wsdl/" xmlns:h="http://schemas.xmlsoap.org/wsdl/http/"
                     xmlns:s11="http://schemas.xmlsoap.org/wsdl/soap/"
                     xmlns:s12="http://schemas.xmlsoap.org/wsdl/soap12/">{content}</definitions>""",
                         content_type="text/xml")


# Paging


@pytest.mark.parametrize("paging", ["described", "counts the page", "truncated", "page numbers"])
@pytest.mark.parametrize("page_size", [1, 2, 5, 12, 100])
def test_every_page_is_read(registry, read, paging, page_size):
    registry.paging, registry.page_size = paging, page_size
    names = fill(registry, 12)
    reading = read()
    assert (reading.providers, reading.skipped, reading.problem) == (names, {}, None)


@pytest.mark.parametrize("paging", ["described", "truncated"])
def test_an_empty_result_is_no_error(registry, read, paging):
    registry.paging = paging
    reading = read()
    assert (reading.levels, reading.skipped, reading.problem) == ({}, {}, None)


@pytest.mark.parametrize("paging", ["described", "counts the page", "truncated"])
@pytest.mark.parametrize("count", [1, 4])
def test_deleting_between_pages_hides_no_other_service(registry, read, paging, count):
    registry.paging, registry.page_size = paging, 4
    names = fill(registry, 14)
    deleted = sorted(names)[:count]
    registry.before = lambda *call: len(registry.calls) == 2 and [registry.remove(name) for name in deleted]
    assert read().providers == names - set(deleted)


def test_a_registry_that_will_not_page_is_named(registry, read):
    registry.paging, registry.page_size = "first page only", 3
    names = fill(registry, 8)
    reading = read()
    assert reading.providers == set(sorted(names)[:3])
    assert "only some" in reading.skipped[TMODEL]


def test_paging_ends_when_the_order_is_unstable(registry, read):
    registry.paging, registry.page_size = "unstable", 3
    fill(registry, 30)
    reading = read()
    assert reading.providers and reading.problem is None
    assert len(registry.calls) < 300


def test_a_provider_that_falls_off_a_cut_list_stays(registry, broker):
    registry.paging, registry.page_size = "first page only", 2
    registry.add("y")
    registry.add("z")
    running = broker(catalog(registry))
    wait_for_levels(running, "y/l", "z/l")
    registry.add("x")
    wait_for_levels(running, "x/l", "y/l", "z/l")
    registry.remove("z")
    wait_for_levels(running, "x/l", "y/l")


# Details


def test_services_deleted_between_two_calls_spoil_nothing(registry, read):
    names = fill(registry, 300)
    deleted = {"p00000", "p00123", "p00299"}
    registry.before = lambda operation, body: operation == "get_serviceDetail" and [
        registry.remove(name) for name in deleted]
    reading = read()
    assert reading.providers == names - deleted
    assert set(reading.skipped) == {f"uddi:s:{name}" for name in deleted}
    assert registry.calls.count("get_serviceDetail") < 70


@pytest.mark.parametrize("limit", ["detail_size", "key_limit"])
@pytest.mark.parametrize("size", [1, 7])
def test_details_come_in_whatever_size_the_registry_allows(registry, read, limit, size):
    setattr(registry, limit, size)
    names = fill(registry, 30)
    reading = read()
    assert (reading.providers, reading.skipped) == (names, {})


def test_ten_thousand_bindings_take_few_calls(registry, read):
    names = fill(registry, 10_000)
    assert read().providers == names
    assert len(registry.calls) < 60


# Entries


def test_keys_ignore_case(registry, read):
    bag = sla(name="l", time="7ms").replace("uddi:qcws:sla", "UDDI:QCWS:Sla")
    registry.add("p", binding("UDDI:B:P", bag=bag, instances=instance(TMODEL.upper())), key="Uddi:S:P")
    assert read(tmodel=TMODEL.title()).declared("p/l")["time_ms"] == 7


def test_all_that_the_schema_allows_is_accepted(registry, read):
    decoy = sla(time="9s")
    bag = f"""<keyedReference tModelKey="uddi:other" keyName="time" keyValue="noon"/>
              <keyedReference tModelKey="uddi:other" keyValue=""/>
              {sla(name="g&ld", time=" 40ms ", cost="0.25", capacity=9, load=2, availability="99.5%",
                   reliability=0.9)}
              <keyedReferenceGroup tModelKey="uddi:group">{decoy}</keyedReferenceGroup>"""
    instances = f"""<tModelInstanceInfo tModelKey="{TMODEL}"><description>d</description><instanceDetails>
                      <overviewDoc><overviewURL useType="text">http://example.org/</overviewURL></overviewDoc>
                    </instanceDetails></tModelInstanceInfo>{instance("uddi:other", "&lt;x/>")}"""
    point = '<description xml:lang="fr">d</description>' + access()
    names = """<name xml:lang="de">Anders</name>
               <name xml:lang="en-GB"> Zo<!-- c -->ë <![CDATA[&]]>\n sons</name>
               <description>d</description>"""
    registry.add("p", binding("uddi:b:1", point, bag, instances, SIGNATURE * 2),
                 binding("uddi:b:2", instances=instance("uddi:other")), names=names,
                 after=f'<categoryBag><keyedReferenceGroup tModelKey="uddi:group"/></categoryBag>{SIGNATURE}')
    reading = read()
    assert (list(reading.levels), reading.skipped) == (["Zoë & sons/g&ld"], {})
    assert reading.declared("Zoë & sons/g&ld") == {
        "time_ms": 40, "cost": 0.25, "capacity": 9, "load": 2, "availability": 0.995, "reliability": 0.9}


def test_an_answer_may_be_utf16(registry, read):
    def recode(request):
        text = registry(request).content.decode()
        return providers.raw(text.encode("utf-16"), content_type='text/xml; charset="utf-16"')(request)
    registry.add("é", binding("uddi:b:1"), key="uddi:s:1")
    registry.server.behaviour = recode
    assert read().providers == {"é"}


def test_the_sla_falls_back_to_wsdm_and_then_to_the_worst(registry, read):
    def add(name, wsdm, **values):
        instances = instance() + "".join(instance(*pair) for pair in wsdm.items())
        registry.add(name, binding(f"uddi:b:{name}", bag=sla(name="l", **values), instances=instances))
    add("own", {TIME: "1"}, time="300ms", cost=4)
    add("wsdm", {TIME: "25", RELIABILITY: "98"})
    add("unit", {TIME: "0.1s", RELIABILITY: "0.5"})
    add("rated", {TIME: "good", RELIABILITY: "good"})
    add("silent", {})
    found = {name: tuple(level["declared"][key] for key in ("time_ms", "cost", "reliability"))
             for name, level in read().levels.items()}
    assert found == {"own/l": (300, 4, 1), "wsdm/l": (25, 4, 0.98), "unit/l": (100, 4, 0.5),
                     "rated/l": (300, 4, 1), "silent/l": (300, 4, 1)}


def test_keys_stand_in_for_missing_names(registry, read):
    registry.add("p", binding("uddi:b:1", bag=""), names="")
    assert list(read().levels) == ["uddi:s:p/uddi:b:1"]


def test_a_newcomer_does_not_take_a_name_that_is_in_use(registry, broker):
    registry.add("p", binding("uddi:b:2", bag=sla(name="l", time="2ms")), key="uddi:s:2")
    running = broker(catalog(registry))
    wait_for_levels(running, "p/l")
    registry.add("p", binding("uddi:b:0"), binding("uddi:b:1"), key="uddi:s:1")
    program.wait_until(lambda: len(levels(running)) == 3)
    assert levels(running)["p/l"]["declared"]["time_ms"] == 2


def test_a_bad_entry_is_skipped_and_named(registry, read, provider, dead_endpoint):
    bad = {
        "time": ({"bag": sla(time="soon")}, "soon"),
        "cost": ({"bag": sla(time="1s", cost=-1)}, "cost"),
        "share": ({"bag": sla(availability=2)}, "availability"),
        "typo": ({"bag": sla(cots=1)}, "cots"),
        "twice": ({"bag": sla(time="1s") + sla(time="2s")}, "two values"),
        "mail": ({"point": access("mailto:a@example.org")}, "mailto"),
        "use": ({"point": access(use="pigeon")}, "pigeon"),
        "dangling": ({"point": access("uddi:b:gone", "bindingTemplate")}, "uddi:b:gone"),
        "not-a-key": ({"point": access("%zz" + "x" * 300, "bindingTemplate")}, "does not exist"),
        "circle": ({"point": access("uddi:b:circle", "bindingTemplate")}, "circle"),
        "no-wsdl": ({"point": access(dead_endpoint, "wsdlDeployment")}, dead_endpoint),
        "missing": ({"point": access(provider(providers.raw("", 404)).url, "wsdlDeployment")}, "404"),
        "html": ({"point": access(provider(providers.raw("<html/>")).url, "wsdlDeployment")}, "no WSDL port"),
    }
    registry.add("p", binding("uddi:b:good"),
                 *(binding(f"uddi:b:{name}", **parts) for name, (parts, _) in bad.items()))
    reading = read()
    assert list(reading.levels) == ["p/l"]
    for name, (_, reason) in bad.items():
        assert reason in reading.skipped[f"uddi:b:{name}"]


def test_an_invalid_tmodel_key_is_never_sent(registry, read):
    key = "uddi:" + "x" * 300
    reading = read(tmodel=key)
    assert "255" in " ".join(map(" ".join, reading.skipped.items()))
    assert registry.calls == []


# Addresses


@pytest.mark.parametrize("way", ["missing", "endPoint", "wsdl", "named port", "import", "redirect", "binding",
                                 "hostingRedirector", "redirector element"])
def test_each_use_type_leads_to_the_provider(registry, new_registry, broker, provider, dead_endpoint, way):
    target = provider(OK)
    ports = [("get", "h", dead_endpoint), ("new", "s12", dead_endpoint), ("old", "s11", target.url)]
    document = provider(wsdl(*ports)).url
    redirector = new_registry()
    redirector.bindings["uddi:b:p"] = binding("uddi:b:p", access(target.url))
    registry.bindings = {"uddi:b:1": binding("uddi:b:1", access("uddi:b:2", "bindingTemplate")),
                         "uddi:b:2": binding("uddi:b:2", access(document, "wsdlDeployment")),
                         "uddi:b:host": binding("uddi:b:host", access(redirector.url))}

    def deployment(behaviour):
        return access(provider(behaviour).url, "wsdlDeployment")
    point = {
        "missing": lambda: access(f"\n {target.url} ", None),
        "endPoint": lambda: access(target.url),
        "wsdl": lambda: access(document, "wsdlDeployment"),
        "named port": lambda: deployment(wsdl(("first", "s11", dead_endpoint), ("mine", "s11", target.url))),
        "import": lambda: deployment(wsdl(imported=document)),
        "redirect": lambda: deployment(providers.raw("", 302, headers={"Location": document})),
        "binding": lambda: access("UDDI:B:1", "bindingTemplate"),
        "hostingRedirector": lambda: access("uddi:b:host", "hostingRedirector"),
        "redirector element": lambda: '<hostingRedirector bindingKey="uddi:b:host"/>',
    }[way]()
    registry.add("p", binding("uddi:b:p", point, sla(name="l", time="1s"), instance(parameters="mine")))
    running = broker(catalog(registry), files.process())
    wait_for_levels(running, "p/l")
    assert files.call(running).status == 200
    assert len(target.requests) == 1


def test_an_address_follows_its_wsdl_and_outlasts_it(registry, broker, provider):
    old, new = provider(OK), provider(OK)
    document = provider(wsdl(("p", "s11", old.url)))
    registry.add("p", binding("uddi:b:p", access(document.url, "wsdlDeployment"), sla(name="l", time="1s")))
    running = broker(catalog(registry), files.process())
    wait_for_levels(running, "p/l")
    for behaviour in wsdl(("p", "s11", new.url)), providers.raw("", 503):
        document.behaviour = behaviour
        fetched = len(document.requests)
        program.wait_until(lambda: len(document.requests) > fetched + 2)
        assert files.call(running).status == 200
    assert (len(old.requests), len(new.requests)) == (0, 2)


def test_a_wsdl_on_a_host_that_is_not_allowed_is_not_fetched(registry, read, provider):
    document = provider(wsdl(("p", "s11", "http://example.org/")))
    registry.add("p", binding("uddi:b:p", access(document.url, "wsdlDeployment")))
    assert "127.0.0.1" in read("--allow-host", "example.org").skipped["uddi:b:p"]
    assert document.requests == []


# Tokens and errors


@pytest.mark.parametrize("token_life", [None, 1, 3])
def test_a_token_is_reused_until_it_expires(registry, read, log_in, token_life):
    registry.token_life, registry.page_size = token_life, 2
    names = fill(registry, 9)
    assert read(attributes=log_in).providers == names
    assert (len(registry.tokens) == 1) == (token_life is None)


def test_a_token_that_the_registry_forgot_is_replaced(registry, read, log_in):
    registry.add("p")
    registry.before = lambda *call: len(registry.calls) == 3 and registry.tokens.clear()
    assert read(attributes=log_in).providers == {"p"}
    assert registry.calls.count("get_authToken") == 2


def test_failing_to_log_in_is_explained(registry, read, log_in):
    assert "no user is set" in read().problem
    registry.token_life = 0
    assert "E_authTokenExpired" in read(attributes=log_in).problem
    registry.login = ("someone", "else")
    assert "get_authToken: E_unknownUser" in read(attributes=log_in).problem


def test_the_token_is_not_shown_to_a_redirector(registry, new_registry, read, log_in):
    redirector = new_registry()
    redirector.bindings["uddi:b:p"] = binding("uddi:b:p")
    registry.bindings["uddi:b:host"] = binding("uddi:b:host", access(redirector.url))
    registry.add("p", binding("uddi:b:p", access("uddi:b:host", "hostingRedirector")))
    assert read(attributes=log_in).providers == {"p"}
    assert [soap.text_of(request.body, "authInfo") for request in redirector.server.requests] == [None]


@pytest.mark.parametrize("behaviour, problem", [
    (providers.fault("no", detail=report("E_busy")), "E_busy: so it is"),
    (providers.fault("no", detail=f'<w xmlns="urn:w">{report("E_busy")}</w>'), "E_busy"),
    (providers.reply(report("E_busy")), "E_busy"),
    (providers.reply(element("dispositionReport", '<result errno="10500"/>')), "10500"),
    (providers.fault("out of order"), "out of order"),
    (providers.raw("<h1>Bad gateway", 502), "502"),
    (providers.raw("no such page", 404), "no registry at this address"),
    (providers.reply(""), "expected a serviceList"),
    (providers.reply('<serviceList xmlns="urn:uddi-org:api_v2"/>'), "expected a serviceList"),
    (providers.reply(element("serviceList", attributes='truncated="true"')), "lists none"),
    (providers.hang_up(), "find_service"),
], ids=lambda value: value if isinstance(value, str) else "")
def test_a_failure_is_reported_with_its_cause(registry, read, behaviour, problem):
    registry.server.behaviour = behaviour
    assert problem in read().problem


def test_an_unknown_tmodel_has_no_providers(registry, read):
    registry.server.behaviour = providers.fault("no", detail=report("E_invalidKeyPassed"))
    reading = read()
    assert (reading.levels, reading.problem) == ({}, None)


def test_a_failure_half_way_withdraws_nothing(registry, broker):
    def refuse_details(operation, body):
        if operation == "get_serviceDetail":
            raise Refusal("E_busy")
    registry.add("p")
    running = broker(catalog(registry))
    wait_for_levels(running, "p/l")
    registry.before = refuse_details
    program.wait_until(lambda: source(running, f"registry {registry.url}")["failing"])
    assert list(levels(running)) == ["p/l"]
