"""BPEL's variables, assignments, expressions, validation and XSLT, through a running broker."""

from concurrent.futures import ThreadPoolExecutor
from xml.sax.saxutils import escape

import pytest

from support import files, program, providers, soap

BPEL = "http://docs.oasis-open.org/wsbpel/2.0/process/executable"
OLD_BPEL = "http://schemas.xmlsoap.org/ws/2003/03/business-process/"
DRAFT_BPEL = "http://schemas.xmlsoap.org/ws/2004/03/business-process/"
PREFIXES = ('xmlns:t="urn:t" xmlns:u="urn:u" xmlns:xs="http://www.w3.org/2001/XMLSchema" '
            'xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"')
SCHEMA = """<schema xmlns="http://www.w3.org/2001/XMLSchema" targetNamespace="urn:u">
  <include schemaLocation="plain.xsd"/>
  <simpleType name="Flag"><restriction base="boolean"/></simpleType>
</schema>"""
PLAIN_SCHEMA = """<xs:schema xmlns:xs="http://www.w3.org/2001/XMLSchema">
  <xs:simpleType name="Month">
    <xs:restriction base="xs:int"><xs:maxInclusive value="12"/></xs:restriction>
  </xs:simpleType>
</xs:schema>"""
WSDL = f"""<definitions xmlns="http://schemas.xmlsoap.org/wsdl/" targetNamespace="urn:t" {PREFIXES}
    xmlns:l="http://docs.oasis-open.org/wsbpel/2.0/plnktype"
    xmlns:v="http://docs.oasis-open.org/wsbpel/2.0/varprop">
  <types>
    <xs:schema targetNamespace="urn:t">
      <xs:element name="m"/><xs:element name="special" substitutionGroup="t:m"/>
    </xs:schema>
    <xs:schema targetNamespace="urn:t" elementFormDefault="qualified">
      <xs:import namespace="urn:u" schemaLocation="u.xsd"/>
      <xs:complexType name="Date">
        <xs:sequence><xs:element name="month" type="u:Month"/></xs:sequence>
      </xs:complexType>
      <xs:element name="date" type="t:Date"/>
    </xs:schema>
  </types>
  <message name="M"><part name="p" element="t:m"/></message>
  <message name="Pair"><part name="n" type="xs:int"/><part name="d" type="t:Date"/></message>
  <portType name="Port">
    <operation name="work"><input message="t:M"/><output message="t:M"/></operation>
  </portType>
  <l:partnerLinkType name="Link"><l:role name="r" portType="t:Port"/></l:partnerLinkType>
  <v:property name="id" type="xs:string"/>
  <v:propertyAlias propertyName="t:id" messageType="t:M" part="p"><v:query>@id</v:query></v:propertyAlias>
</definitions>"""
VARIABLES = """<variable name="in" messageType="t:M"/><variable name="out" messageType="t:M"/>
  <variable name="pair" messageType="t:Pair"/><variable name="twin" messageType="t:Pair"/>
  <variable name="date" element="t:date"/><variable name="typed" type="t:Date"/>
  <variable name="flag" type="u:Flag"/><variable name="month" type="u:Month"/>
  <variable name="text" type="xs:string"/><variable name="long" type="xs:long"/>"""
REQUEST = """<m xmlns="urn:t" xmlns:k="urn:kinds" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"
  id="7"><a kind="k:big">x &amp;lt; &lt;y&gt;</a><b>1</b><b>2</b><c xsi:nil="true"/></m>"""
TEXT = "x &lt; <y>"
DATE = "<t:date><t:month>3</t:month></t:date>"


def process(name, body, dialect=BPEL):
    return f"""<process name="{name}" targetNamespace="urn:p" xmlns="{dialect}" xmlns:b="{dialect}"
        {PREFIXES}>
      <import importType="http://schemas.xmlsoap.org/wsdl/" namespace="urn:t" location="t.wsdl"/>
      <partnerLinks>
        <partnerLink name="client" partnerLinkType="t:Link" myRole="r"/>
        <partnerLink name="a" partnerLinkType="t:Link" partnerRole="r"/>
      </partnerLinks>
      <variables>{VARIABLES}</variables>
      <sequence>
        <receive partnerLink="client" portType="t:Port" operation="work" variable="in" createInstance="yes"/>
        {body}
        <reply partnerLink="client" portType="t:Port" operation="work" variable="out"/>
      </sequence>
    </process>"""


def copy(source, target="$out.p", options=""):
    source = source if source.startswith("<from") else f"<from>{source}</from>"
    target = target if target.startswith("<to") else f"<to>{target}</to>"
    return f"<copy {options}>{source}{target}</copy>"


def assign(*copies, options=""):
    return f"<assign {options}>{''.join(copies)}</assign>"


def put(*arguments):
    return assign(copy(*arguments))


def literal(content):
    return f"<from><literal>{content}</literal></from>"


def loop(body):
    return f"<while><condition>true()</condition>{body}</while>"


def transform(name, more=""):
    return put(f"b:doXslTransform('{name}.xsl', $in.p{more})")


def stylesheet(body, top=""):
    return f"""<x:stylesheet version="1.0" xmlns:x="http://www.w3.org/1999/XSL/Transform" xmlns:t="urn:t"
        xmlns:e="http://exslt.org/common" extension-element-prefixes="e">
      {top}<x:template match="/">{body}</x:template></x:stylesheet>"""


def recursion(body, argument):
    call = f'<x:call-template name="f"><x:with-param name="v" select="{argument}"/></x:call-template>'
    template = f'<x:template name="f"><x:param name="v" select="1"/>{body.format(call)}</x:template>'
    return stylesheet('<x:call-template name="f"/>', template)


STYLESHEETS = {
    "parameters": stylesheet(
        '<r><x:value-of select="concat($s, sum($nodes))"/>/<x:value-of select="$n * 2"/></r>',
        '<x:param name="s"/><x:param name="nodes"/><x:param name="n"/>'),
    "text": stylesheet('a&lt;<x:value-of select="*/@id"/>', '<x:output method="text"/>'),
    "importing": stylesheet(
        """<r><x:call-template name="hello"/><x:value-of select="document('data.xml')"/></r>""",
        '<x:import href="library.xsl"/>'),
    "library": stylesheet("", '<x:template name="hello">hello </x:template>'),
    "cycle": stylesheet("<r/>", '<x:import href="cycle.xsl"/>'),
    "stops": stylesheet('<x:message terminate="yes">no good</x:message>'),
    "reads": stylesheet('<r><x:value-of select="document(string(*))"/></r>'),
    "writes": stylesheet('<r><e:document href="{*}">text</e:document></r>'),
    "deep": recursion("{0}", "$v"),
    "doubling": recursion("{0}", "concat($v, $v)"),
    "endless": recursion('<x:if test="$v &lt; 60">{0}{0}</x:if>', "$v + 1"),
}
ECHO = put('<from variable="in"/>', '<to variable="out"/>')
KEEP = 'keepSrcElementName="yes"'

# A process's activities, and the text of its answer.
ANSWERS = {
    "text_stays_text": (put("string($in.p/t:a)", "$text") + put("$text"), TEXT),
    "attribute_stays_text": (ECHO + put("$in.p/t:a", "$out.p/@id") + put("$out.p/@id"), TEXT),
    "text_node": (ECHO + put("$in.p/t:a", "$out.p/t:b[2]/text()") + put("string($out.p/t:b[2])"), TEXT),
    "numbers": (put("concat(1000000 * 1000000, ' ', 0.1 + 0.2)"), "1000000000000 0.3"),
    "derived_boolean": (put("'false'", "$flag") + put("not($flag)"), "true"),
    "derived_number": (put("'+02'", "$month") + put("string($in.p/t:b[$month])"), "2"),
    "long_keeps_digits": (put("'9007199254740993'", "$long") + put("$long"), "9007199254740993"),
    "typed_parts": (assign(copy("4", "$pair.n"), copy(literal(DATE), "$pair.d"),
                           copy('<from variable="pair"/>', '<to variable="twin"/>'),
                           copy("9", "$pair.d/t:month"),
                           copy("concat($twin.n, $twin.d/t:month, $pair.d/t:month)")), "439"),
    "queries": (ECHO + put('<from variable="in" part="p"><query>/t:m/t:b[2]</query></from>',
                           '<to variable="out" part="p"><query>t:a</query></to>') + put("$out.p/t:a"), "2"),
    "into_itself": (ECHO + put("$out.p", "$out.p/t:c") + put("$out.p/t:c") + put("count($out.p//t:b)"), "2"),
    "properties": (ECHO + put("b:getVariableProperty('in', 't:id') + 1",
                              '<to variable="out" property="t:id"/>')
                   + put('<from variable="out" property="t:id"/>'), "8"),
    "initial_values": ("""<scope><variables>
        <variable name="month" type="xs:int"><from>$in.p/@id</from></variable>
        <variable name="next" type="xs:int"><from>$month + 1</from></variable></variables>"""
                       + put("$next") + "</scope>", "8"),
    "atomic": (put("'before'") + "<scope><faultHandlers><catchAll><empty/></catchAll></faultHandlers>"
               + assign(copy("'after'"), copy("$in.p/t:none")) + "</scope>", "before"),
    "missing_ignored": (put("1") + put("$in.p/t:none", "$out.p/t:none", 'ignoreMissingFromData="yes"'), "1"),
    "substitution": (assign(copy(literal("<t:special/>"), "$out.p", KEEP),
                            copy("local-name($out.p)", "$text"),
                            copy("$in.p", "$out.p", KEEP), copy("$text")), "special"),
    "valid": (assign(copy(literal(DATE), "$date"), copy("$date", "$typed"), copy("12", "$month"), copy("1"),
                     options='validate="yes"') + '<validate variables="in date typed month"/>', "1"),
    "own_address": (put('<from partnerLink="client" endpointReference="myRole"/>')
                    + put("substring-after($out.p/*/*, '/processes/')"), "own_address"),
    "times": ("<wait><for>concat('-P1Y', '2M')</for></wait><wait><for>concat('P0Y0DT0.01', 'S')</for></wait>"
              "<wait><until>'2001-02-28T24:00:00-05:00'</until></wait>"
              "<wait><until>'2001-02-03Z'</until></wait>" + put("1"), "1"),
    "xslt_parameters": (transform("parameters", """, 's', "it's", 'nodes', $in.p/t:b, 'n', 5000000000"""),
                        "it's3/10000000000"),
    "xslt_text": (transform("text"), "a<7"),
    "xslt_imports": (transform("importing"), "hello data"),
}

# A process's activities, the fault that they raise, and part of its explanation.
FAULTS = {
    "two_nodes": (put("$in.p/t:b"), "selectionFailure", "selects 2 nodes"),
    "no_target": (put("1", "$out.p/t:none"), "selectionFailure", "selects 0 nodes"),
    "value_as_target": (put("1", "$in.p + 1"), "selectionFailure", "no node of a variable"),
    "nil": (put("$in.p/t:c", "$text"), "selectionFailure", "nil"),
    "unset": (put("$text"), "uninitializedVariable", "variable 'text'"),
    "unset_part": (put("1", "$pair.n") + put("$pair.d"), "uninitializedVariable", "part 'd'"),
    "other_message": (put('<from variable="in"/>', '<to variable="pair"/>'),
                      "mismatchedAssignmentFailure", "types"),
    "other_name": (put("$in.p/t:a", "$out.p", KEEP), "mismatchedAssignmentFailure", "substitution group"),
    "too_deep": (ECHO + loop(put("$out.p", "$out.p/t:c")), "mismatchedAssignmentFailure", "deeper"),
    "invalid_type": (assign(copy("13", "$month"), options='validate="yes"'), "invalidVariables", "'12'"),
    "invalid_element": (put("'x'", "$date") + '<validate variables="date"/>', "invalidVariables", "date"),
    "no_reference": (put(literal(DATE), '<to partnerLink="a"/>'), "unsupportedReference", "'a'"),
    "no_duration": ("<wait><for>concat('P', 'T')</for></wait>", "invalidExpressionValue", "'PT'"),
    "no_date": ("<wait><until>'2001-02-30'</until></wait>", "invalidExpressionValue", "2001-02-30"),
    "no_nodes": (put("count(1)"), "subLanguageExecutionFault", "nodes are needed"),
    "xslt_missing": (transform("absent"), "xsltStylesheetNotFound", "absent.xsl"),
    "xslt_source": (transform("text", "/t:b"), "xsltInvalidSource", "one element"),
    "xslt_cycle": (transform("cycle"), "subLanguageExecutionFault", "recursion"),
    "xslt_stops": (transform("stops"), "subLanguageExecutionFault", "no good"),
    "xslt_deep": (transform("deep"), "subLanguageExecutionFault", "recursion"),
    "xslt_doubling": (transform("doubling"), "subLanguageExecutionFault", "too much"),
}

OTHERS = {
    **{name: transform(name) for name in ("reads", "writes", "endless")},
    "element": put(literal('<t:m xmlns="urn:other"><slot old="1"/><t:keep/></t:m>'))
    + put("$in.p/t:a", "$out.p/*[1]") + put(literal('<bare xmlns=""><inner/></bare>'), "$out.p/t:keep", KEEP),
    "address": put("$in.p/*", '<to partnerLink="a"/>')
    + '<invoke partnerLink="a" operation="work" inputVariable="in" outputVariable="out"/>',
    "counting": put("0", "$month") + '<forEach counterName="i" parallel="yes">'
    "<startCounterValue>1</startCounterValue><finalCounterValue>8</finalCounterValue><scope>"
    + put("$month + count($in.p/t:b)", "$month") + "</scope></forEach>" + put("$month"),
}

OLD = assign(
    copy('<from><t:date><t:month>3</t:month></t:date></from>', '<to variable="pair" part="d"/>'),
    copy('<from variable="in" part="p" query="/t:m/t:b[2]"/>',
         '<to variable="pair" part="d" query="/d/t:month"/>'),
    copy("""<from expression="b:getVariableData('pair', 'd', '/t:month')
                              + b:getVariableData('in', 'p', '/t:m/@id')"/>""",
         '<to variable="out" part="p"/>'))
DRAFT = assign(copy("4", "$pair/n"), copy("$pair", "$twin"),
               copy("concat($twin/n + $in/p/t:m/@id, ' $in/p')", "$out/p"))


@pytest.fixture(scope="module")
def call(tmp_path_factory):
    """call(process, request) on one broker that serves every process above."""
    folder = tmp_path_factory.mktemp("data")
    bodies = {**{name: case[0] for name, case in {**ANSWERS, **FAULTS}.items()}, **OTHERS}
    texts = {
        "t.wsdl": WSDL, "u.xsd": SCHEMA, "plain.xsd": PLAIN_SCHEMA, "data.xml": "<d>data</d>",
        "catalog.xml": files.catalog(files.service_class("a", "http://127.0.0.1:1/unused")),
        "old.bpel": process("old", OLD, OLD_BPEL), "draft.bpel": process("draft", DRAFT, DRAFT_BPEL),
        **{f"{name}.xsl": text for name, text in STYLESHEETS.items()},
        **{f"{name}.bpel": process(name, body) for name, body in bodies.items()},
    }
    for name, text in texts.items():
        (folder / name).write_text(text)
    broker = program.Broker(
        "--listen", "127.0.0.1:0", "--data", folder / "data", "--catalog", folder / "catalog.xml",
        "--allow-host", "127.0.0.1",
        *(word for path in folder.glob("*.bpel") for word in ("--process", path)))
    yield lambda name, request=REQUEST: soap.post(f"{broker.url}/processes/{name}", request)
    broker.stop()


def message(content):
    return f'<m xmlns="urn:t">{content}</m>'


def text_of(answer):
    assert answer.status == 200, answer.content
    assert answer.body.tag == "{urn:t}m"
    return answer.body.text


def assert_fault(answer, name, explanation):
    assert answer.fault, answer.content
    assert name in answer.fault.reason and explanation in answer.fault.reason, answer.fault.reason


@pytest.mark.parametrize("name", ANSWERS)
def test_it_answers(call, name):
    assert text_of(call(name)) == ANSWERS[name][1]


@pytest.mark.parametrize("name", FAULTS)
def test_it_faults_with_cause_and_place(call, name):
    answer = call(name)

    assert_fault(answer, *FAULTS[name][1:])
    assert f"{name}.bpel:" in answer.fault.reason


def test_a_copied_element_keeps_its_namespaces(call):
    slot, bare = call("element").body

    assert (slot.tag, dict(slot.attrib), slot.text) == ("{urn:other}slot", {"kind": "k:big"}, TEXT)
    assert slot.nsmap["k"] == "urn:kinds"
    assert [each.tag for each in bare.iter()] == ["bare", "inner"]


def test_bpel4ws_has_absolute_queries_and_get_variable_data(call):
    assert text_of(call("old")) == "9"


def test_the_2004_draft_reaches_parts_by_a_path(call):
    assert text_of(call("draft")) == "11 $in/p"


def test_an_endpoint_reference_redirects_a_partner(call, provider):
    partner = provider(providers.reply(message("found")))
    reference = f"""<service-ref xmlns="http://docs.oasis-open.org/wsbpel/2.0/serviceref">
      <EndpointReference xmlns="http://www.w3.org/2005/08/addressing"><Address> {partner.url} </Address>
      </EndpointReference></service-ref>"""

    assert text_of(call("address", message(reference))) == "found"


def test_parallel_assigns_on_a_large_message_lose_no_update(call):
    assert text_of(call("counting", message("<b/>" * 5000))) == "40000"


def test_threads_share_expressions_stylesheets_and_schemas(call):
    names = ["xslt_parameters", "xslt_imports", "valid", "properties"] * 25
    with ThreadPoolExecutor(8) as pool:
        assert [text_of(answer) for answer in pool.map(call, names)] == [ANSWERS[name][1] for name in names]


def test_a_stylesheet_reads_and_writes_nothing_outside(call, write, provider, tmp_path):
    server = provider()
    outside = write("outside.xml", "<d>private</d>")

    for place in (outside, outside.as_uri(), server.url):
        assert_fault(call("reads", message(escape(str(place)))), "subLanguageExecutionFault", "not part of")
    for place in (tmp_path / "new.txt", tmp_path / "new" / "new.txt", server.url):
        assert_fault(call("writes", message(escape(str(place)))), "subLanguageExecutionFault", "denied")

    assert list(tmp_path.iterdir()) == [outside]
    assert not server.requests


def test_an_endless_stylesheet_is_stopped_while_others_run(call):
    with ThreadPoolExecutor(1) as pool:
        endless = pool.submit(call, "endless")
        assert text_of(call("xslt_text")) == "a<7"
        assert_fault(endless.result(), "subLanguageExecutionFault", "too much")
