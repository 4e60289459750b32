"""The manual's examples work, and all that it names or links to exists.

test_clients.py follows the section on clients, and test_bpel_examples.py runs the examples of BPEL.
scripts/test-package covers docs/install.md and docs/library.md.
"""

import ast
import json
import re
import shlex
import subprocess
from collections import Counter
from contextlib import closing
from functools import cache

import pytest
from lxml import etree

from support import files, manual, program, soap
from support.postgres import programs
from support.prometheus import promtool

ROOT = program.ROOT
BLOCKS = [block for page in manual.PAGES for block in manual.blocks(page)]
FLAG = re.compile(r"(?<![\w-])--[a-z][a-z-]*")


def written_in(language):
    return [block for block in BLOCKS if block.language == language]


def each_block(language):
    return pytest.mark.parametrize("block", written_in(language), ids=str)


each_page = pytest.mark.parametrize("page", manual.PAGES)


@pytest.fixture
def terminal(tmp_path):
    with closing(manual.Terminal(tmp_path)) as opened:
        yield opened


def test_the_tutorial_and_the_examples_that_use_its_broker(terminal):
    terminal.follow_tutorial()
    assert "<html" in terminal.run("curl -sS --fail http://127.0.0.1:8080/")

    for page, heading in [("api", "/processes/NAME"), ("services", "Services and their WSDLs"),
                          ("services", "The generic WSDL"), ("leases", "Leases"), ("leases", "Direct calls")]:
        terminal.follow(each for each in manual.blocks(f"docs/{page}.md", heading) if each.language != "xml")

    repeatable, = manual.blocks("docs/crashes.md", "Repeated requests")
    terminal.follow([repeatable])
    assert "QCWS-Repeated: true" in terminal.run(repeatable.commands[0] + " -i")

    terminal.follow(manual.blocks("docs/tutorial.md", "Stop"))
    ports = [terminal.port(written) for written in ("8080", "9101", "9102")]
    program.wait_until(lambda: not any(map(manual.listens, ports)), "everything to stop")


def test_a_tutorial_service_answers_bad_input_with_a_fault(terminal):
    terminal.run("config/examples/tutorial/rates.py express 9101 &")
    convert = "<Convert xmlns='urn:example:rates'><currency>{}</currency></Convert>".format
    for content, reason in [("<", "unclosed token"), (convert("&lt;"), "'&lt;' is not one of"),
                            (convert("USD"), "is not a number")]:
        answer = terminal.run(f"curl -sS http://127.0.0.1:9101/rates -d {shlex.quote(content)}")
        assert "<faultstring>" in answer and reason in answer


@pytest.mark.parametrize("page, headings", [
    ("README.md", ["Plan without running"]), ("docs/bpel.md", ["BPEL"]), ("docs/selection.md", []),
    ("docs/cli.md", []), ("docs/metrics.md", ["Scraping"]),
])
def test_the_examples_that_need_no_broker(terminal, page, headings):
    commands = [block for block in manual.blocks(page, *headings) if block.language == "sh"]
    assert commands
    terminal.follow(commands)


def test_the_examples_that_use_the_shipped_configuration(terminal):
    terminal.run("qcws serve --config config/broker.xml --listen 127.0.0.1:8080 2>broker.log &")
    terminal.follow(manual.blocks("docs/uddi.md", "Publishing"))
    terminal.follow(manual.blocks("docs/api.md", "Deploying BPEL"))
    terminal.run("cd config")
    terminal.follow(manual.blocks("docs/operations.md", "Checking it"))
    terminal.run("cd examples/shipping")
    for command in manual.blocks("docs/discovery.md", "`qcws providers`")[0].commands:
        assert "pinpoint" in terminal.run(command)


def test_the_examples_of_signing_in(terminal):
    add_caller, add_admin, serve, providers = manual.blocks("docs/access.md", "Access")[0].commands
    terminal.run("cd config/examples/shipping")
    terminal.run(f"echo wonderland | {add_caller}")
    terminal.run(add_admin)
    terminal.run(serve)
    assert "pinpoint" in terminal.run(providers)

    client = manual.blocks("docs/access.md", "Signing in")[0].text
    client = client.replace("https://broker.example.com", "http://127.0.0.1:8080")
    terminal.save("client.py", f"import zeep\npassword = 'wonderland'\n{client}print(broker.GetQos()[0])\n")
    assert "geocoder" in terminal.run("python3 client.py")


def serve_and_stop(terminal, command):
    """Returns the broker's levels, as `qcws providers` prints them."""
    terminal.run(f"{command} --listen 127.0.0.1:8080 2>>broker.log &")
    levels = terminal.run("qcws providers http://127.0.0.1:8080")
    terminal.run("kill $!; wait $!")
    return levels


def test_the_examples_of_serving(terminal):
    with_flags, with_a_file = manual.blocks("docs/operations.md", "Operations")[0].commands
    assert "pinpoint" in serve_and_stop(terminal, with_a_file)
    terminal.run("cd config/examples/shipping")
    assert "pinpoint" in serve_and_stop(terminal, with_flags)

    certify, serve, fetch = manual.blocks("docs/tls.md", "Serving https")[0].commands
    terminal.run(certify)
    terminal.run(serve)
    assert terminal.localize('location="https://localhost:8080/broker"') in terminal.run(fetch)


def test_the_examples_that_use_postgresql(terminal, postgres):
    create, serve = manual.blocks("docs/storage.md", "PostgreSQL")[0].commands
    migrate, = manual.blocks("docs/storage.md", "Moving to PostgreSQL")[0].commands
    join, = manual.blocks("docs/cluster.md", "Cluster")[0].commands

    def on_our_server(command):
        return re.sub(r"'?postgresql://\S+", shlex.quote(postgres.url("qcws")), command)

    terminal.run("cd config/examples/shipping")
    terminal.run(f"PATH={programs()}:$PATH PGHOST={postgres.folder} PGPORT=5432 PGUSER=qcws {create}")
    serve_and_stop(terminal, "qcws serve --catalog catalog.xml --data data")
    assert "deployments" in terminal.run(on_our_server(migrate))
    for command in (serve, join):
        assert "pinpoint" in serve_and_stop(terminal, on_our_server(command))


def test_prometheus_accepts_the_examples_for_it(write):
    scraping, = written_in("yaml")
    queries, = manual.blocks("docs/metrics.md", "Executions")
    rules = [{"record": f"query{index}", "expr": line} for index, line in enumerate(queries.commands)
             if not line.startswith("#")]
    write("qcws.token", "token")
    write("alerts.yml", manual.read("config/alerts.yml"))

    promtool("check", "config", write("prometheus.yml", scraping.text))
    promtool("check", "rules", write("queries.yml", json.dumps({"groups": [{"name": "g", "rules": rules}]})))
    assert set(re.findall(r"qcws_\w+", queries.text)) <= set(re.findall(r"\w+", manual.prose(queries.page)))


@cache
def flags_of(*command):
    result = program.run(*command, "--help")
    assert result.returncode == 0 and " ".join(["qcws", *command]) in result.stdout, command
    return set(FLAG.findall(result.stdout))


def validate(element, contract):
    """Against a schema of wsdl/, or the one inside a WSDL there."""
    schema = next(etree.parse(ROOT / "wsdl" / contract).iter("{http://www.w3.org/2001/XMLSchema}schema"))
    etree.XMLSchema(etree.XML(etree.tostring(schema))).assertValid(element)


def check(file):
    result = program.run("check", file)
    assert result.returncode == 0, result.stdout + result.stderr


# What a fragment needs around it to become a file.
PROCESS = '<process name="p" xmlns="urn:qcws:1" xmlns:f="urn:f" xmlns:g="urn:g" xmlns:o="urn:o">{}</process>'
SURROUNDINGS = {
    "provider": '<catalog xmlns="urn:qcws:1"><class name="c">{}</class></catalog>',
    "requirements": PROCESS.format('{}<invoke class="c"/>'),
    "request": PROCESS.format('<invoke class="c">{}</invoke>'),
    "invoke": PROCESS,
}


# Tests below send these to a broker, and the tutorial sends its envelopes.
SENT = ("<lease ", "<businessService ", "<s:Envelope ")


@pytest.mark.parametrize("block", [each for each in written_in("xml") if not each.text.startswith(SENT)],
                         ids=str)
def test_xml_is_valid(block, write):
    text = SURROUNDINGS.get(re.match(r"<(\w*)", block.text)[1], "{}").format(block.text)
    for element in etree.XML(f"<block>{text}</block>"):
        name = etree.QName(element)
        if name.localname in ("catalog", "process"):
            validate(element, f"{name.localname}.xsd")
            check(write("example.xml", text))
        elif name.localname == "broker":
            write(element.findtext("{*}catalog"), "<catalog/>")
            for index, process in enumerate(element.iterfind("{*}process")):
                write(process.text, f'<process name="p{index}"><empty/></process>')
            check(write("example.xml", text))
        else:
            validate(element, "provider.wsdl")


def test_the_header_of_a_lease(broker, provider):
    catalog = files.catalog(files.service_class("rates", provider().url))
    url = broker(catalog, files.process('<invoke name="goods" class="rates"/>')).url
    lease = soap.post(f"{url}/broker", '<Reserve xmlns="urn:qcws:1"><processName>p</processName></Reserve>')
    header = manual.blocks("docs/leases.md", "With fixed addresses")[0].text.replace("ID", lease.text("id"))

    answer = soap.post(f"{url}/services/rates", "<Convert/>", header=header)

    assert (answer.fault, answer.headers["QCWS-Execution-Id"]) == (None, lease.text("id"))


def test_the_entry_of_a_registry(broker, dead_endpoint):
    url = broker('<catalog><class name="geocoder" tModel="uddi:example.org:geocoder"/></catalog>').url
    example, = manual.blocks("docs/uddi.md", "Entries")
    entry = example.text.replace("http://atlas.example.org", dead_endpoint)
    uddi = 'xmlns="urn:uddi-org:api_v3"'
    token = soap.post(f"{url}/uddi/security", f'<get_authToken {uddi} userID="u" cred="c"/>').text("authInfo")

    saved = soap.post(f"{url}/uddi/publish", f"""<save_business {uddi}><authInfo>{token}</authInfo>
        <businessEntity businessKey="uddi:example.org:atlas">
          <name>Atlas</name><businessServices>{entry}</businessServices>
        </businessEntity></save_business>""")

    assert saved.fault is None
    assert re.search(r"geocoder +atlas +gold +40\S*ms +0.02", program.run("providers", url).stdout)


@each_block("python")
def test_python_parses(block):
    assert ast.parse(block.text).body


@each_block("json")
def test_json_parses(block):
    assert json.loads(block.text)


@each_block("sh")
def test_commands_parse(block):
    result = subprocess.run(["bash", "-n"], input=block.text, capture_output=True, encoding="utf-8")
    assert result.returncode == 0, result.stderr


def code_in(page):
    """Each command of a block, and each piece of code in the prose."""
    commands = [line for block in manual.blocks(page) if block.language == "sh" for line in block.commands]
    return commands + re.findall(r"`([^`]+)`", manual.prose(page))


@cache
def sources():
    """The text of each file that could define a name, by its path."""
    folders = ["src", "scripts", "config", "wsdl", "tests", "generated", ".ci"]
    paths = [ROOT / "CMakeLists.txt", *(file for folder in folders for file in (ROOT / folder).rglob("*"))]
    return {file.relative_to(ROOT).as_posix(): file.read_text(encoding="utf-8", errors="replace")
            for file in paths if file.is_file() and not {"__pycache__", "node_modules"} & set(file.parts)}


@cache
def words_of_the_product():
    """Tests do not count: they could still name what is gone, to see it refused."""
    texts = (text for path, text in sources().items() if not path.startswith("tests/interop/"))
    return {word.lstrip("-") for text in texts for word in re.findall(r"[\w-]+", text)}


@each_page
def test_each_command_has_the_flags_that_it_is_given(page):
    for code in code_in(page):
        for command, arguments in re.findall(r"(?:^|build/|[\s(])qcws ([a-z]+)\b([^|;&#]*)", code):
            assert set(FLAG.findall(arguments)) <= flags_of(command), code


@each_page
def test_each_flag_and_setting_in_the_prose_exists(page):
    pattern = r"`(?:--([a-z][a-z-]*)[^`]*|([a-z]+(?:-[a-z]+)+))`"
    named = {"".join(groups) for groups in re.findall(pattern, manual.prose(page))}
    assert named - words_of_the_product() == set()


@each_page
def test_each_path_of_the_checkout_exists(page):
    pattern = r"(?<![\w/.$-])(?:src|scripts|config|wsdl|tests|docs|generated|\.ci)/[\w./-]*"
    paths = {path for code in code_in(page) for path in re.findall(pattern, code)}
    # Capitals are a placeholder.
    assert {path for path in paths if not re.search("[A-Z]{3}", path) and not (ROOT / path).exists()} == set()


def anchors(page):
    """As GitHub makes them."""
    names = Counter(re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-")
                    for heading in manual.HEADING.findall(manual.prose(page)))
    return {f"{name}-{index}" if index else name for name, count in names.items() for index in range(count)}


def links(page):
    """The path from the top of the checkout, and the anchor, of each relative link."""
    for path, anchor in re.findall(r"\]\((?!\w+:)([^)#]*)#?([^)]*)\)", manual.prose(page)):
        target = (ROOT / page).parent / path if path else ROOT / page
        yield target.resolve().relative_to(ROOT).as_posix(), anchor


@each_page
def test_each_link_leads_somewhere(page):
    assert [(path, anchor) for path, anchor in links(page)
            if not (ROOT / path).exists() or (anchor and anchor not in anchors(path))] == []


def test_the_readme_links_to_every_page():
    assert set(manual.PAGES[1:]) - {path for path, _ in links("README.md")} == set()


def test_each_page_that_the_source_names_exists():
    assert {(path, page) for path, text in sources().items()
            for page in re.findall(r"\bdocs/[\w-]+\.md", text) if page not in manual.PAGES} == set()


def test_no_folder_of_examples_is_without_a_test():
    """test_demo.py runs `shipping` and scripts/test-package builds `library`; see the top for the others."""
    assert {folder.name for folder in (ROOT / "config" / "examples").iterdir()} == {
        "bpel", "clients", "library", "shipping", "tutorial", "virtuoso"}
