"""Writes BPEL processes that answer with a trail of notes, and plays their partner."""

import threading

from . import files, providers

BPEL = "http://docs.oasis-open.org/wsbpel/2.0/process/executable"
WSDL = """
<definitions xmlns="http://schemas.xmlsoap.org/wsdl/" targetNamespace="urn:t" xmlns:t="urn:t"
             xmlns:xs="http://www.w3.org/2001/XMLSchema"
             xmlns:plnk="http://docs.oasis-open.org/wsbpel/2.0/plnktype">
  <types><xs:schema targetNamespace="urn:t">
    <xs:element name="m" type="xs:string"/><xs:element name="no" type="xs:string"/>
    <xs:element name="hint" type="xs:string"/>
  </xs:schema></types>
  <message name="M"><part name="p" element="t:m"/></message>
  <message name="No"><part name="p" element="t:no"/></message>
  <message name="Hint"><part name="p" element="t:hint"/></message>
  <portType name="Port">
    <operation name="work">
      <input message="t:M"/><output message="t:M"/><fault name="Refused" message="t:No"/>
    </operation>
    <operation name="tell"><input message="t:Hint"/></operation>
  </portType>
  <plnk:partnerLinkType name="Link"><plnk:role name="r" portType="t:Port"/></plnk:partnerLinkType>
</definitions>"""
RECEIVE = '<receive partnerLink="client" operation="work" variable="in" createInstance="yes"/>'
REPLY = '<reply partnerLink="client" operation="work" variable="trail"/>'
THROW = '<throw faultName="t:Oops"/>'


def process(body, handlers="", start=RECEIVE, end=REPLY):
    partners = "".join(f'<partnerLink name="{name}" partnerLinkType="t:Link" partnerRole="r"/>'
                       for name in "abc")
    return f"""<process name="p" targetNamespace="urn:p" xmlns="{BPEL}" xmlns:bpel="{BPEL}" xmlns:t="urn:t"
        xmlns:q="urn:qcws:1" xmlns:xs="http://www.w3.org/2001/XMLSchema" suppressJoinFailure="yes">
      <import importType="http://schemas.xmlsoap.org/wsdl/" namespace="urn:t" location="t.wsdl"/>
      <partnerLinks>
        <partnerLink name="client" partnerLinkType="t:Link" myRole="r"/>{partners}
      </partnerLinks>
      <variables>
        <variable name="in" messageType="t:M"/><variable name="trail" messageType="t:M"/>
        <variable name="hint" messageType="t:Hint"/>
        <variable name="n" type="xs:int"><from>0</from></variable>
      </variables>
      {handlers}
      <sequence>{start}{assign("''", "$trail.p")}{body}{end}</sequence>
    </process>"""


def assign(value, target):
    return f"<assign><copy><from>{value}</from><to>{target}</to></copy></assign>"


def note(text="", value="''"):
    return assign(f"concat($trail.p, '{text}', {value})", "$trail.p")


def seq(*activities):
    return f"<sequence>{''.join(activities)}</sequence>"


def flow(*activities, links=""):
    declared = "".join(f'<link name="{name}"/>' for name in links.split())
    return f"<flow>{declared and f'<links>{declared}</links>'}{''.join(activities)}</flow>"


def linked(activity, after="", before="", join="", condition=""):
    join = join and f"<joinCondition>{join}</joinCondition>"
    condition = condition and f"<transitionCondition>{condition}</transitionCondition>"
    targets = "".join(f'<target linkName="{name}"/>' for name in after.split())
    sources = "".join(f'<source linkName="{name}">{condition}</source>' for name in before.split())
    return seq(targets and f"<targets>{join}{targets}</targets>", sources and f"<sources>{sources}</sources>",
               activity)


def scope(body, catch="", undo="", stopped="", alarm="", attributes="", variables=""):
    parts = {"variables": variables, "faultHandlers": catch, "compensationHandler": undo,
             "terminationHandler": stopped, "eventHandlers": alarm}
    handlers = "".join(f"<{name}>{content}</{name}>" for name, content in parts.items() if content)
    return f"<scope {attributes}>{handlers}{body}</scope>"


def catch_all(activity="<empty/>"):
    return f"<catchAll>{activity}</catchAll>"


def wait(seconds):
    return f"<wait><for>'PT{seconds}S'</for></wait>"


def never(activity):
    return f"<if><condition>false()</condition>{activity}</if>"


def forever(activity, attributes=""):
    return f"<while {attributes}><condition>true()</condition>{activity}</while>"


def until(condition):
    return f"<repeatUntil>{wait(0.005)}<condition>{condition}</condition></repeatUntil>"


def for_each(last, body, parallel="no", branches="", only_successes="no"):
    completion = branches and f"""<completionCondition>
        <branches successfulBranchesOnly="{only_successes}">{branches}</branches></completionCondition>"""
    return f"""<forEach counterName="i" parallel="{parallel}"><startCounterValue>1</startCounterValue>
        <finalCounterValue>{last}</finalCounterValue>{completion}{body}</forEach>"""


def call(text, link="a"):
    """Sends `text`, and notes the answer."""
    invoke = f'<invoke partnerLink="{link}" operation="work" inputVariable="v" outputVariable="v"/>'
    return scope(seq(assign(f"'{text}'", "$v.p"), invoke, note(value="$v.p")),
                 variables='<variable name="v" messageType="t:M"/>')


def alarm(timing, activity):
    return f"<onAlarm>{timing}{scope(activity)}</onAlarm>"


def ask(broker, query=""):
    return files.call(broker, '<m xmlns="urn:t">in</m>', query)


class Partner:
    """Echoes, but for the texts named here."""

    def __init__(self):
        self.gate = threading.Event()
        self.texts = []

    def __call__(self, request):
        self.texts.append(request.body.text)
        return {
            "slow": providers.held(self.gate, providers.echo()),
            "refuse": providers.fault("no", detail='<no xmlns="urn:t">why</no>'),
            "odd": providers.fault("odd", detail='<Odd xmlns="urn:t">data</Odd>'),
            "crash": providers.fault("crashed"),
            "garble": providers.reply("<other/>"),
        }.get(request.body.text, providers.echo())(request)
