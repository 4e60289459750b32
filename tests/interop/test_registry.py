"""The built-in UDDI registry. Every answer is checked against the OASIS schema."""

import os
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
import zeep
from lxml import etree

from support import program, providers, soap, view

OASIS = Path(os.environ.get("QCWS_PUBLIC_DATA", "")) / "uddi"
if not (OASIS / "uddi_v3.xsd").is_file():
    pytest.skip("QCWS_PUBLIC_DATA does not hold the OASIS UDDI files", allow_module_level=True)

SCHEMA = etree.XMLSchema(file=str(OASIS / "uddi_v3.xsd"))
UDDI = "urn:uddi-org:api_v3"
GEO = "uddi:example.org:geo"
CATALOG = f'<catalog><class name="geo" tModel="{GEO}"/></catalog>'
PASSWORD = "s3cret-word"
WSDM_TIME, WSDM_RELIABILITY = "urn:wsdm.org:qos:responsetime_average", "urn:wsdm.org:qos:reliability"


class Refused(Exception):
    pass


def refused(code, text=""):
    return pytest.raises(Refused, match=f"^{code}: .*{text}")


class Client:
    def __init__(self, broker, user=None):
        self.broker = broker
        self.token = user and self.log_in(user)

    def log_in(self, user, password=PASSWORD):
        return self.send("security", "get_authToken", "", f'userID="{user}" cred="{password}"')[0].text

    def send(self, api, operation, content="", attributes="", version="1.1"):
        body = f'<{operation} xmlns="{UDDI}" {attributes}>{content}</{operation}>'
        return checked(soap.post(f"{self.broker.url}/uddi/{api}", body, version))

    def publish(self, operation, content="", attributes=""):
        return self.send("publish", operation, f"<authInfo>{self.token}</authInfo>{content}", attributes)

    def delete(self, kind, *keys):
        assert self.publish(f"delete_{kind}", tags(f"{kind}Key", *keys)) is None

    def get(self, kind, *keys):
        return self.send("inquiry", f"get_{kind}Detail", tags(f"{kind}Key", *keys))

    def search(self, kind, content="", qualifiers="", attributes=""):
        chosen = tag("findQualifiers", tags("findQualifier", *qualifiers.split()))
        return self.send("inquiry", f"find_{kind}", chosen + content, attributes)

    def find(self, kind, *arguments, **options):
        return keys_in(self.search(kind, *arguments, **options), kind)


def checked(response):
    if fault := response.fault:
        SCHEMA.assertValid(fault.detail)
        raise Refused(f"{fault.detail.find('.//{*}errInfo').get('errCode')}: {fault.reason}")
    assert response.status == 200
    if response.body is not None:
        SCHEMA.assertValid(response.body)
    return response.body


def keys_in(answer, kind):
    names = {"business": "businessEntity", "service": "businessService", "binding": "bindingTemplate"}
    elements = answer.iter(f"{{*}}{kind}Info", f"{{*}}{names.get(kind, kind)}")
    return " ".join(element.get(f"{kind}Key").removeprefix("uddi:") for element in elements)


def tag(name, content):
    return content and f"<{name}>{content}</{name}>"


def tags(name, *contents):
    return "".join(tag(name, content) for content in contents)


def bag(*pairs, name="categoryBag"):
    """Each pair is TMODEL=VALUE."""
    return tag(name, "".join('<keyedReference tModelKey="uddi:{}" keyValue="{}"/>'.format(*pair.split("="))
                             for pair in pairs))


def tmodel_bag(*keys):
    return tag("tModelBag", tags("tModelKey", *keys))


def binding(key, *tmodels, url="http://127.0.0.1:9/", rest="", parent=""):
    instances = "".join(f'<tModelInstanceInfo tModelKey="{tmodel}"/>' for tmodel in tmodels)
    return (f'<bindingTemplate bindingKey="uddi:{key}" serviceKey="{parent}"><accessPoint>{url}</accessPoint>'
            f'{tag("tModelInstanceDetails", instances)}{rest}</bindingTemplate>')


def service(key, bindings="", name=None, rest="", parent=""):
    return (f'<businessService serviceKey="uddi:{key}" businessKey="{parent}"><name>{name or key}</name>'
            f'{tag("bindingTemplates", bindings)}{rest}</businessService>')


def business(key, services="", name=None, rest=""):
    return (f'<businessEntity businessKey="uddi:{key}"><name xml:lang="en-GB">{name or key}</name>'
            f'{tag("businessServices", services)}{rest}</businessEntity>')


def tmodel(key):
    return f'<tModel tModelKey="uddi:{key}"><name>{key}</name></tModel>'


def call_geo(broker):
    return soap.post(f"{broker.url}/services/geo", "<Locate/>")


@pytest.fixture
def acme(broker):
    return Client(broker(CATALOG), "acme")


class LocalFiles(zeep.Transport):
    def load(self, url):
        assert "://" not in url, f"{url} is not among the public files"
        return super().load(url)


def test_zeep_publishes_a_provider_and_the_next_request_uses_it(broker, provider):
    running = broker(CATALOG)
    transport = LocalFiles()
    transport.session.trust_env = False
    history = zeep.plugins.HistoryPlugin()
    client = zeep.Client(str(OASIS / "uddi_api_v3_binding.wsdl"), transport=transport, plugins=[history],
                         settings=zeep.Settings(forbid_entities=False))

    def call(api, operation, **arguments):
        path = {"Publication": "publish"}.get(api, api.lower())
        port = client.create_service(f"{{{UDDI}_binding}}UDDI_{api}_SoapBinding",
                                     f"{running.url}/uddi/{path}")
        result = port[operation](**arguments)
        for answer in history.last_received["envelope"].find("{*}Body"):
            SCHEMA.assertValid(answer)
        return result

    token = call("Security", "get_authToken", userID="acme", cred=PASSWORD)
    saved = call("Publication", "save_business", authInfo=token, businessEntity=[{"name": ["Acme"]}])

    def offer(name, cost):
        sla = [{"tModelKey": "uddi:qcws:sla", "keyName": key, "keyValue": value}
               for key, value in [("time", "1s"), ("cost", cost)]]
        level = {"accessPoint": {"_value_1": provider(providers.reply(f"<{name}/>")).url},
                 "tModelInstanceDetails": {"tModelInstanceInfo": [{"tModelKey": GEO.upper()}]},
                 "categoryBag": {"keyedReference": sla}}
        entry = {"businessKey": saved.businessEntity[0].businessKey, "name": [name],
                 "bindingTemplates": {"bindingTemplate": [level]}}
        detail = call("Publication", "save_service", authInfo=token, businessService=[entry])
        return detail.businessService[0].serviceKey

    assert call_geo(running).fault
    dear = offer("dear", "2")
    assert call_geo(running).body.tag == "dear"
    cheap = offer("cheap", "1")
    assert call_geo(running).body.tag == "cheap"
    found = call("Inquiry", "find_service", tModelBag={"tModelKey": [GEO]})
    assert [info.serviceKey for info in found.serviceInfos.serviceInfo] == [cheap, dear]

    call("Publication", "delete_service", authInfo=token, serviceKey=[cheap])
    assert call_geo(running).body.tag == "dear"
    with pytest.raises(zeep.exceptions.Fault, match=cheap):
        call("Inquiry", "get_serviceDetail", serviceKey=[dear, cheap])


RICH = """<businessEntity businessKey="uddi:rich">
  <discoveryURLs><discoveryURL useType="homepage">http://a.example/?a=1&amp;b=2</discoveryURL></discoveryURLs>
  <name xml:lang="de">Müller &amp; &lt;Söhne></name><name>'; DROP TABLE publishers; --</name>
  <description>All of it</description>
  <contacts><contact useType="&quot;sales&quot;"><personName>Ann</personName><phone>1</phone><email>a</email>
    <address sortCode="1"><addressLine keyName="n" keyValue="v">Road</addressLine></address>
  </contact></contacts>
  <businessServices><businessService businessKey="uddi:rich" serviceKey="uddi:s"><bindingTemplates>
    <bindingTemplate bindingKey="uddi:z" serviceKey="uddi:s"><hostingRedirector bindingKey="uddi:y"/>
      <tModelInstanceDetails><tModelInstanceInfo tModelKey="uddi:t"><instanceDetails>
        <overviewDoc><overviewURL>http://a.example/doc</overviewURL></overviewDoc>
        <instanceParms> two&#13;\n lines </instanceParms>
      </instanceDetails></tModelInstanceInfo></tModelInstanceDetails>
    </bindingTemplate>
    <bindingTemplate bindingKey="uddi:y" serviceKey="uddi:s"><accessPoint>x</accessPoint></bindingTemplate>
  </bindingTemplates></businessService></businessServices>
  <identifierBag><keyedReference keyValue="1" tModelKey="uddi:t"/></identifierBag>
  <categoryBag><keyedReferenceGroup tModelKey="uddi:g"><keyedReference keyValue="" tModelKey="uddi:t"/>
  </keyedReferenceGroup></categoryBag>
</businessEntity>"""


def outline(element):
    return soap.local_name(element), dict(element.attrib), [outline(each) for each in element] or element.text


def test_entries_come_back_whole_and_survive_a_crash(acme, provider, tmp_path):
    assert outline(acme.publish("save_business", RICH)[0]) == outline(etree.fromstring(RICH))
    acme.publish("save_business", business("b", service("n", binding("l", GEO, url=provider().url))))
    acme.publish("save_business", business("gone", service("gone-too")))
    acme.delete("business", "uddi:gone")
    acme.broker.daemon.kill()
    kept = b"".join(file.read_bytes() for file in (tmp_path / "data").iterdir())
    assert b"scrypt:" in kept and PASSWORD.encode() not in kept and acme.token.encode() not in kept

    acme.broker.start()
    assert call_geo(acme.broker).body.tag == "Locate"
    assert outline(acme.get("business", " UDDI:Rich ")[0]) == outline(etree.fromstring(RICH))
    assert acme.find("service") == "s n"
    acme.delete("business", "uddi:b")
    with refused("E_unknownUser"):
        acme.log_in("acme", "another")


def test_searches(acme):
    one, two = "uddi:one", "uddi:two"
    acme.publish("save_tModel", tmodel("one") + tmodel("two"))
    acme.publish("save_business", business(
        "b", service("b1", binding("x", one, two, rest=bag("tier=gold")), rest=bag("area=eu"))
        + service("b2", binding("y", one) + binding("z", two), name="100%"),
        name="Émile", rest=bag("id=1", name="identifierBag") + bag("size=big", "kind=shop")))
    acme.publish("save_business", business("a", name="apple", rest=bag("size=small", "kind=shop")))
    acme.publish("save_business", business("c", name="Zoo", rest=bag("id=2", name="identifierBag")))
    ids = bag("id=1", "id=2", name="identifierBag")
    for kind, content, qualifiers, expected in [
        ("business", "", "", "c a b"),
        ("business", "", "caseInsensitiveSort", "a c b"),
        ("business", "", "uddi:uddi.org:findqualifier:sortByNameDesc", "b a c"),
        ("business", "", "sortByDateDesc", "c a b"),
        ("business", "", "SORTBYDATEASC", "b a c"),
        ("business", "", "signaturePresent", ""),
        ("business", tags("name", "Zoo", "apple", "émile", "%"), "", "c a"),
        ("business", tag("name", "éMILE"), "caseInsensitiveMatch", "b"),
        ("business", tag("name", "%l%e"), "approximateMatch", "a b"),
        ("business", tag("name", "_mile"), "approximateMatch", "b"),
        ("business", '<name xml:lang="EN">Zoo</name><name xml:lang="de">apple</name>', "", "c"),
        ("service", tag("name", r"%\%"), "approximateMatch", "b2"),
        ("business", ids, "", "c b"),
        ("business", ids, "andAllKeys", ""),
        ("business", bag("size=big", "KIND=shop"), "", "b"),
        ("business", bag("size=big", "kind=shop"), "orAllKeys", "a b"),
        ("business", bag("size=big", "size=small", "kind=shop"), "orLikeKeys", "a b"),
        ("business", bag("size=big", "kind=farm"), "orLikeKeys", ""),
        ("business", bag("size=big", "tier=gold"), "", ""),
        ("business", bag("size=big", "tier=gold"), "combineCategoryBags", "b"),
        ("business", bag("area=eu"), "serviceSubset", "b"),
        ("business", bag("size=big"), "serviceSubset", ""),
        ("service", bag("tier=gold"), "bindingSubset", "b1"),
        ("service", tmodel_bag(one, two.upper()), "", "b1"),
        ("service", tmodel_bag("uddi:none", two), "orAllKeys", "b2 b1"),
        ("binding", tmodel_bag(one), "", "x y"),
        ("binding", tag("find_tModel", tag("name", "two")), "", "x z"),
        ("binding", tag("find_tModel", tag("name", "none")), "", ""),
        ("tModel", tag("name", "two"), "", "two"),
    ]:
        assert acme.find(kind, content, qualifiers) == expected, (content, qualifiers)
    assert acme.find("binding", attributes='serviceKey="uddi:B2"') == "y z"
    assert keys_in(acme.search("business", tmodel_bag(one, two)), "service") == "b1"


def test_pages_cover_the_list_and_follow_changes(acme):
    names = [f"s{number:02}" for number in range(25)]
    acme.publish("save_business", business("b", "".join(service(name, name="same") for name in names)))

    def page(head):
        answer = acme.search("service", attributes=f'maxRows="10" listHead="{head}"')
        return [int(count.text) for count in answer[0]], keys_in(answer, "service").split()

    assert page(1) == page(0) == ([10, 25, 1], names[:10])
    assert page(21) == ([5, 25, 21], names[20:])
    assert page(26) == ([0, 25, 26], [])
    acme.delete("service", "uddi:s00")
    assert page(1) == ([10, 24, 1], names[1:11])


def test_saving_replaces_moves_and_is_all_or_nothing(acme):
    acme.publish("save_business", business("a", service("s", binding("x") + binding("y")) + service("t")))
    acme.publish("save_binding", binding("x", url="http://new.example/"))
    assert keys_in(acme.get("service", "uddi:s"), "binding") == "x y"

    acme.publish("save_business", business("a", service("t", binding("y"))))
    assert (acme.find("service"), acme.find("binding")) == ("t", "y")
    acme.publish("save_business", business("b"))
    acme.publish("save_service", service("t", binding("y"), parent="uddi:b"))
    acme.delete("business", "uddi:a")
    assert keys_in(acme.get("business", "uddi:b"), "binding") == "y"

    for operation, content in [("save_service", service("u", parent="uddi:b") + service("v")),
                               ("save_service", service("u", parent="uddi:b") * 2),
                               ("save_service", service("y", parent="uddi:b")),
                               ("delete_service", tags("serviceKey", "uddi:t", "uddi:none"))]:
        with refused("E_invalidKeyPassed"):
            acme.publish(operation, content)
    assert acme.find("service") == "t"
    acme.delete("binding", "UDDI:Y")
    assert acme.find("binding") == ""


def test_the_catalog_follows_every_kind_of_change_at_once(acme):
    def in_use():
        return {name.replace("uddi:", "") for name in view.levels(acme.broker)}

    acme.publish("save_business", business("a", service("s", binding("x", GEO) + binding("y", GEO))
                                           + service("t")))
    assert in_use() == {"s/x", "s/y"}
    acme.publish("save_binding", binding("y", GEO, parent="uddi:t"))
    assert in_use() == {"s/x", "t/y"}
    acme.publish("save_service", service("t", binding("x", GEO) + binding("y", "uddi:other"), name="u"))
    assert in_use() == {"u/x"}
    acme.delete("binding", "uddi:x")
    assert in_use() == set()

    many = [f"m{number}" for number in range(300)]  # more than are asked for by key
    acme.publish("save_binding", binding("y", GEO))
    acme.publish("save_business",
                 business("b", "".join(service(key, binding(f"{key}b", GEO)) for key in many)))
    assert in_use() == {"u/y", *(f"{key}/{key}b" for key in many)}
    acme.delete("business", "uddi:b")
    assert in_use() == {"u/y"}
    acme.publish("save_business", business("a"))
    assert in_use() == set()


def test_a_deleted_tmodel_is_only_hidden(acme):
    acme.publish("save_tModel", tmodel("t") + tmodel("u"))
    acme.delete("tModel", "uddi:t")
    assert acme.find("tModel", tag("name", "t")) == ""
    assert acme.get("tModel", "uddi:t")[0].get("deleted") == "true"
    for selection, expected in [("all", "t u"), ("hidden", "t"), ("visible", "u")]:
        listed = acme.publish("get_registeredInfo", "", f'infoSelection="{selection}"')
        assert keys_in(listed, "tModel") == expected
    acme.publish("save_tModel", tmodel("t"))
    assert acme.find("tModel", tag("name", "t")) == "t"


def test_a_publisher_changes_only_its_own_entries(acme):
    acme.publish("save_tModel", tmodel("acme.example:keygenerator") + tmodel("acme.example:t"))
    before = outline(acme.publish("save_business", business("a", service("s", binding("x")))))
    rival = Client(acme.broker, "rival")
    for operation, content in [("save_business", business("A")),
                               ("save_business", business("r", service("s"))),
                               ("save_business", business("r", service("new", binding("x")))),
                               ("save_service", service("new", parent="uddi:a")),
                               ("save_binding", binding("new", parent="uddi:s")),
                               ("save_tModel", tmodel("acme.example:t")),
                               ("save_tModel", tmodel("qcws:sla")),
                               ("delete_business", tag("businessKey", "uddi:a")),
                               ("delete_service", tag("serviceKey", "uddi:s")),
                               ("delete_binding", tag("bindingKey", "uddi:x")),
                               ("delete_tModel", tag("tModelKey", "uddi:acme.example:t"))]:
        with refused("E_userMismatch"):
            rival.publish(operation, content)
    with refused("E_keyUnavailable"):
        rival.publish("save_business", business("acme.example:shop:1"))
    assert outline(acme.get("business", "uddi:a")) == before
    assert len(rival.publish("get_registeredInfo", "", 'infoSelection="all"')) == 0


def test_tokens_end_and_signing_up_can_be_closed(acme):
    with refused("E_authTokenRequired"):
        acme.send("publish", "save_tModel", tmodel("t"))
    assert acme.send("security", "discard_authToken", tag("authInfo", acme.token)) is None
    acme.broker.arguments += ["--sign-up", "closed", "--token-time", "1ms"]
    acme.broker.restart()
    with refused("E_authTokenRequired"):
        acme.publish("save_tModel", tmodel("t"))
    with refused("E_unknownUser"):
        acme.log_in("newcomer")

    def has_expired():
        try:
            acme.publish("save_tModel", tmodel("t"))
        except Refused as refusal:
            return str(refusal).startswith("E_authTokenExpired")

    acme.token = acme.log_in("acme")
    program.wait_until(has_expired)


def test_publishers_and_readers_may_work_at_once(acme):
    def work(number):
        acme.publish("save_business", business(f"b{number}", service(f"s{number}", binding(number, GEO))))
        return f"s{number}" in acme.find("service", tmodel_bag(GEO)).split()

    with ThreadPoolExecutor(8) as pool:
        assert all(pool.map(work, range(24)))
    assert len(acme.find("binding").split()) == 24


def test_measured_qos_shows_under_the_wsdm_keys_and_is_never_saved(acme, provider):
    def measured(answer):
        return {info.get("tModelKey"): float(soap.text_of(info, "instanceParms"))
                for info in answer.iter("{*}tModelInstanceInfo") if info.get("tModelKey") != GEO}

    slow = provider(providers.delayed(0.02, providers.echo()))
    acme.publish("save_business", business("b", service("s", binding("x", GEO, url=slow.url))))
    assert measured(acme.get("binding", "uddi:x")) == {}
    assert call_geo(acme.broker).status == 200
    values = program.wait_until(lambda: measured(acme.get("business", "uddi:b")))
    assert values[WSDM_TIME] >= 15 and values[WSDM_RELIABILITY] == 1
    assert len(acme.get("tModel", *values)) == 2

    read = etree.tostring(acme.get("binding", "uddi:x")[0], encoding="unicode")
    assert WSDM_TIME in read and measured(acme.publish("save_binding", read)) == {}


def test_what_is_left_out_or_malformed_gets_a_disposition_report(acme):
    signature = '<Signature xmlns="http://www.w3.org/2000/09/xmldsig#"/>'
    for content, code, text in [
        (business("a", rest=signature), "E_unsupported", "Signature"),
        (business("a", service("s", parent="uddi:b")), "E_unsupported", "projections"),
        (business("a") + business("b", name="é" * 256), "E_fatalError", r"businessEntity\[2\]/name: .*256"),
        (business("a", name=" "), "E_fatalError", "empty"),
        (business("a", rest="<categoryBag/>"), "E_fatalError", "keyedReference"),
        (business("a", rest=bag("a=b") * 2), "E_fatalError", "categoryBag is not allowed"),
        (business("a").replace("en-GB", "en_GB"), "E_fatalError", "language"),
        (business("%zz"), "E_invalidKeyPassed", "URI"),
        ("<businessEntity/>", "E_fatalError", "name is missing"),
    ]:
        with refused(code, text):
            acme.publish("save_business", content)
    assert acme.find("business") == ""
    for api, operation in [("inquiry", "find_relatedBusinesses"), ("inquiry", "get_operationalInfo"),
                           ("publish", "add_publisherAssertions"), ("inquiry", "save_business")]:
        with refused("E_unsupported", operation):
            acme.send(api, operation, version="1.2")
    for code, options in [("E_unsupported", {"qualifiers": "UTS-10"}),
                          ("E_invalidCombination", {"qualifiers": "orAllKeys andAllKeys"}),
                          ("E_fatalError", {"attributes": 'maxRows="many"'}),
                          ("E_invalidKeyPassed", {"attributes": 'businessKey="uddi:none"'})]:
        with refused(code):
            acme.find("service", **options)
    acme.publish("save_tModel", "".join(map(tmodel, range(1001))))
    with refused("E_resultSetTooLarge"):
        acme.find("service", "<find_tModel/>")
    with refused("E_tooManyOptions"):
        acme.find("service", tag("name", "a") * 1001)
    url = f"{acme.broker.url}/uddi/inquiry"
    with refused("E_unrecognizedVersion"):
        checked(soap.post(url, '<find_business xmlns="urn:uddi-org:api_v2" generic="2.0"/>'))
    with refused("E_fatalError"):
        checked(soap.post_raw(url, "<broken"))
    assert soap.get(url).status == 405
