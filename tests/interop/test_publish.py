"""`qcws publish`, against the built-in registry and a stricter front for it."""

import os
from pathlib import Path

import pytest
from lxml import etree

from support import program, providers, soap

UDDI = "urn:uddi-org:api_v3"
PASSWORD = "s3cret <&> word"
CLASS = 'name="geo" tModel="uddi:Example.org:Maps:geo"'
GOLD = ('<level name="gold" time="40.25ms" cost="0.020001" capacity="20" load="3" availability="99.99%" '
        'reliability="0.123456789"><uses name="energy" amount="0.4"/></level>')
BULK = '<level name="bulk &amp; &lt;slow>" time="1.5s" endpoint="http://127.0.0.1:9/bulk?a=1&amp;b=2"/>'


def offer(name, levels=GOLD, attributes=""):
    return f'<provider name="{name}" endpoint="http://127.0.0.1:9/geo" {attributes}>{levels}</provider>'


def catalog(*offers):
    return f'<catalog><class {CLASS}>{"".join(offers)}</class></catalog>'


@pytest.fixture
def registry(broker):
    return broker(catalog())


@pytest.fixture
def publish(write):
    def run(url, text, *options, user="acme", password=PASSWORD):
        result = program.run("publish", write("acme.xml", text), "--registry", f"{url}/uddi/inquiry",
                             "--user", user, "--password-file", write("password", password + "\n"), *options)
        assert password not in result.stdout + result.stderr
        return result
    return run


def summary(result):
    assert result.returncode == 0, result.stderr
    return result.stdout.splitlines()[-1].partition(": ")[2]


def levels(broker):
    """What the broker has of each level, by provider and level."""
    answer = soap.post(f"{broker.url}/broker", '<GetQos xmlns="urn:qcws:1"/>').body
    return {(each.findtext("{*}provider"), each.findtext("{*}level")):
            [each.findtext("{*}endpoint"), *(value.text for value in each.find("{*}declared"))]
            for each in answer.iterfind("{*}level")}


def wait_for_levels(broker, *names):
    program.wait_until(lambda: set(levels(broker)) == set(names), names)


def binding_keys(registry):
    def ask(body):
        return soap.post(f"{registry.url}/uddi/inquiry", body).body

    found = ask(f'<find_service xmlns="{UDDI}"><name>nörth</name></find_service>')
    [key] = [info.get("serviceKey") for info in found.iterfind(".//{*}serviceInfo")]
    detail = ask(f'<get_serviceDetail xmlns="{UDDI}"><serviceKey>{key}</serviceKey></get_serviceDetail>')
    return [binding.get("bindingKey") for binding in detail.iterfind(".//{*}bindingTemplate")]


class Strict:
    """Stands before a registry, with key partitions, a limit on size and tokens that expire early."""

    def __init__(self, provider, registry):
        self.registry = registry
        self.foreign_partitions = set()
        self.tmodels = []
        self.server = provider(self.answer)
        self.url = self.server.url

    def operations(self):
        return [soap.local_name(request.body) for request in self.server.requests]

    def objection(self, body):
        operation = soap.local_name(body)
        if operation == "save_tModel":
            key = body.find("{*}tModel").get("tModelKey")
            partition = key.removesuffix(":keygenerator").rpartition(":")[0]
            if partition in self.foreign_partitions or (
                    partition != "uddi" and f"{partition}:keygenerator" not in self.tmodels):
                return 40100, "E_keyUnavailable"
            self.tmodels.append(key)
        if len(body.findall("{*}businessService") + body.findall("{*}serviceKey")) > 2:
            return 30110, "E_messageTooLarge"
        if operation == "save_business" and self.operations().count(operation) == 1:
            return 10110, "E_authTokenExpired"
        return None

    def answer(self, request):
        if objection := self.objection(request.body):
            report = (f'<dispositionReport xmlns="{UDDI}"><result errno="{objection[0]}">'
                      f'<errInfo errCode="{objection[1]}"/></result></dispositionReport>')
            return providers.fault("refused", "Client", report)(request)
        answer = soap.post_raw(f"{self.registry.url}/uddi/{request.path.rpartition('/')[2]}", request.content)
        return providers.raw(answer.content, answer.status, "text/xml; charset=utf-8")(request)


@pytest.fixture
def strict(provider, registry):
    return Strict(provider, registry)


def test_a_published_level_equals_the_one_in_the_file(registry, publish, serve, write):
    text = catalog(offer("nörth", GOLD + BULK, 'site="eu"'))
    assert summary(publish(registry.url, text)) == "1 added, 0 updated, 0 removed, 0 unchanged"

    from_file = serve("--listen", "127.0.0.1:0", "--catalog", write("plain.xml", text))
    wait_for_levels(registry, ("nörth", "gold"), ("nörth", "bulk & <slow>"))
    assert levels(registry) == levels(from_file)


def test_publishing_again_updates_in_place_and_removes_what_is_gone(registry, publish):
    first = catalog(offer("nörth", GOLD + BULK), offer("south"), offer("east"))
    publish(registry.url, first)
    keys = binding_keys(registry)
    assert summary(publish(registry.url, first)) == "0 added, 0 updated, 0 removed, 3 unchanged"

    second = catalog(offer("nörth", GOLD.replace("40.25ms", "77ms")), offer("east"), offer("west"))
    assert "dry run" in summary(publish(registry.url, second, "--dry-run"))
    assert binding_keys(registry) == keys
    assert publish(registry.url, second).stdout.splitlines() == [
        "add west", "update nörth", "remove south",
        "providers of 'acme': 1 added, 1 updated, 1 removed, 1 unchanged"]
    assert binding_keys(registry) == keys[:1]
    wait_for_levels(registry, ("nörth", "gold"), ("east", "gold"), ("west", "gold"))
    assert "77" in levels(registry)["nörth", "gold"]


def test_other_businesses_and_publishers_are_left_alone(registry, publish):
    publish(registry.url, catalog(offer("a")))
    publish(registry.url, catalog(offer("b")), "--business", "branch")
    publish(registry.url, catalog(offer("c")), user="rival")
    assert summary(publish(registry.url, catalog())) == "0 added, 0 updated, 1 removed, 0 unchanged"
    wait_for_levels(registry, ("b", "gold"), ("c", "gold"))


def test_it_gets_past_partitions_size_limits_and_expired_tokens(strict, publish):
    text = catalog(*map(offer, "abcde"))
    assert summary(publish(strict.url, text)).startswith("5 added")
    assert strict.tmodels[-3:] == ["uddi:example.org:keygenerator", "uddi:example.org:maps:keygenerator",
                                   "uddi:example.org:maps:geo"]
    assert strict.operations().count("get_authToken") == 2
    assert strict.operations()[-1] == "discard_authToken"
    assert summary(publish(strict.url, text)).endswith("5 unchanged")
    assert "5 removed" in summary(publish(strict.url, catalog()))


def test_a_bare_413_halves_the_batch(broker, publish):
    small = broker(catalog(), options=["--max-body", "8192"])
    names = [f"p{number}" for number in range(30)]
    assert summary(publish(small.url, catalog(*map(offer, names)))).startswith("30 added")
    assert set(levels(small)) == {(name, "gold") for name in names}
    result = publish(small.url, catalog(offer("big", "".join(GOLD.replace("gold", name) for name in names))))
    assert result.returncode == 1 and "too large (HTTP 413)" in result.stderr


def test_every_message_fits_the_oasis_schema(strict, publish):
    file = Path(os.environ.get("QCWS_PUBLIC_DATA", "")) / "uddi" / "uddi_v3.xsd"
    if not file.is_file():
        pytest.skip("QCWS_PUBLIC_DATA does not hold the OASIS schema")
    schema = etree.XMLSchema(file=str(file))
    summary(publish(strict.url, catalog(offer("a", GOLD + BULK), offer("b"))))
    summary(publish(strict.url, catalog(offer("a", BULK, 'site="eu"'))))
    assert len(set(strict.operations())) == 9
    for request in strict.server.requests:
        schema.assertValid(request.body)


def test_a_partition_of_another_publisher_is_explained(strict, publish):
    strict.foreign_partitions.add("uddi:example.org")
    result = publish(strict.url, catalog(offer("a")))
    assert result.returncode == 1 and "lacks the tModel uddi:example.org:maps:geo" in result.stderr
    assert "save_business" not in strict.operations()


def test_each_api_may_have_its_own_address(strict, write):
    result = program.run(
        "publish", write("acme.xml", catalog(offer("a"))), "--registry", f"{strict.url}/i/inquiry",
        "--publish-url", f"{strict.url}/p/publish", "--security-url", f"{strict.url}/s/security",
        "--user", "acme", "--password-env", "SECRET", env=os.environ | {"SECRET": PASSWORD})
    assert summary(result).startswith("1 added")
    assert {request.path for request in strict.server.requests} == {
        "/service/i/inquiry", "/service/p/publish", "/service/s/security"}
    assert strict.server.requests[0].body.get("cred") == PASSWORD


def test_a_failure_at_the_registry_ends_in_status_1(registry, publish, provider, dead_endpoint):
    text = catalog(offer("a"))
    summary(publish(registry.url, text))
    silent = provider(providers.delayed(60, providers.echo()))
    indiscreet = provider(providers.fault("the cred 'mistaken' is wrong"))
    for result, cause in [(publish(registry.url, text, password="mistaken"), "E_unknownUser"),
                          (publish(indiscreet.url, text, password="mistaken"), "'***' is wrong"),
                          (publish(dead_endpoint, text), "refused"),
                          (publish(provider(providers.raw("<html>", 404)).url, text), "404"),
                          (publish(silent.url, text, "--timeout", "50ms"), "get_authToken")]:
        assert (result.returncode, result.stdout) == (1, "") and cause in result.stderr


@pytest.mark.parametrize("text, options, problem", [
    (catalog(f'<provider name="a">{GOLD}</provider>'), [], "acme.xml:1:10: provider 'a' of class 'geo'"),
    (catalog(offer("é" * 256)), [], "256 characters"),
    (catalog(offer("a  b")), [], "spaces"),
    (f'<catalog><class name="c">{offer("a")}</class></catalog>', [], "it has no tModel"),
    (catalog(), ["--business", " "], "the name of the business"),
    (catalog(), ["--batch", "0"], "--batch"),
    (catalog(), ["--publish-url", "ftp:x"], "--publish-url"),
    (catalog(), ["--timeout", "soon"], "--timeout"),
    (catalog(), ["--password-env", "SECRET"], "exactly one of"),
])
def test_bad_input_ends_in_status_2_before_any_call(publish, provider, text, options, problem):
    server = provider()
    result = publish(server.url, text, *options)
    assert result.returncode == 2 and problem in result.stderr
    assert not server.requests


def test_a_password_that_cannot_be_read_is_bad_input(provider, write, tmp_path):
    server = provider()
    command = ["publish", write("acme.xml", catalog(offer("a"))), "--user", "acme", "--registry"]
    for arguments, problem in [
            ([server.url, "--password-env", "QCWS_UNSET"], "QCWS_UNSET is not set"),
            ([server.url, "--password-file", tmp_path / "missing"], "missing"),
            ([server.url.replace("//", "//acme:hush@"), "--password-env", "HOME"], "may not hold")]:
        result = program.run(*command, *arguments)
        assert result.returncode == 2 and problem in result.stderr and "hush" not in result.stderr
    assert not server.requests


def test_a_provider_that_reports_its_own_levels_is_published_without_any(registry, publish, provider):
    text = catalog(offer("a", "", f'qos="{provider(providers.Committer(time="33ms")).url}"'))
    assert summary(publish(registry.url, text)).startswith("1 added")
    program.wait_until(lambda: any("33" in values for values in levels(registry).values()), "its level")
    assert summary(publish(registry.url, text)).endswith("1 unchanged")
