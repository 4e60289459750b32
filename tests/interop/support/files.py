"""Short ways to write a catalog and a process named `p`, and to call it."""

from . import soap

NAMED = "<processName>p</processName>"
INPUT = '<input><m xmlns=""/></input>'


def service_class(name, url, attributes="", level=""):
    return f"""<class name="{name}" {attributes}>
                 <provider name="{name}-provider" endpoint="{url}">
                   <level name="l" time="10ms" {level}/>
                 </provider>
               </class>"""


def catalog(*classes):
    return f"<catalog>{''.join(classes)}</catalog>"


def process(content='<invoke name="only" class="a"/>'):
    return f'<process name="p" xmlns="urn:qcws:1" xmlns:t="urn:t">{content}</process>'


def call(broker, body="<m/>", query="", **options):
    return soap.post(f"{broker.url}/processes/p{query}", body, **options)


def requirements(attributes):
    return f'<requirements xmlns="urn:qcws:1" {attributes}/>'


def slots_in_use(broker):
    answer = soap.post(f"{broker.url}/broker", '<GetQos xmlns="urn:qcws:1"/>')
    return [int(slots.text) for slots in answer.body.iterfind(".//{*}slotsInUse")]
