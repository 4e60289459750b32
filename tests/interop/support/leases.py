"""What an outside engine does with a lease, and processes for it to run."""

from datetime import datetime

from . import soap
from .client import fields, named
from .files import requirements

TWO_STEPS = '<sequence><invoke name="one" class="a"/><invoke name="two" class="b"/></sequence>'


def choice(name, cheap, dear, cheap_time="10ms"):
    return f"""<class name="{name}" idempotent="true">
      <provider name="cheap" endpoint="{cheap}"><level name="l" time="{cheap_time}" cost="1"/></provider>
      <provider name="dear" endpoint="{dear}"><level name="l" time="10ms" cost="5"/></provider>
    </class>"""


class Lease:
    def __init__(self, client, content):
        self.client = client
        self.element = client.call("Reserve", content)[0]
        self.id = self.element.findtext("{*}id")
        self.expires = datetime.fromisoformat(self.element.findtext("{*}expires"))
        self.steps = {step.findtext("{*}name"): step for step in self.element.iterfind("{*}step")}

    def call(self, step, **options):
        return soap.post(self.steps[step].findtext("{*}address"), "<m/>", self.client.version, **options)

    def header(self, step=None):
        attribute = f' step="{step}"' if step else ""
        return f'<lease xmlns="urn:qcws:1" s:mustUnderstand="1"{attribute}>{self.id}</lease>'

    def call_class(self, name, step=None, body="<m/>"):
        url = f"{self.client.broker.url}/services/{name}"
        return soap.post(url, body, self.client.version, self.header(step))

    def record(self, operation="GetExecution"):
        return self.client.call(operation, f"<q:id>{self.id}</q:id>")[0]

    def release(self):
        return self.record("Release")

    def refusal(self, response, kind="BadRequest"):
        return self.client.typed_fault(response, kind).reason


def calls(record, *names):
    return [" ".join(fields(call, *names)) for call in record.iterfind("{*}call")]


def reserve(client, limits="", expires_in=None):
    expiry = f"<q:expiresIn>{expires_in}</q:expiresIn>" if expires_in else ""
    return Lease(client, named("p") + requirements(f'objective="cost" {limits}') + expiry)


def bpel(content):
    """It has a second receive, so only an outside engine can run it."""
    links = "".join(f'<partnerLink name="{name}" partnerLinkType="t:{name}" partnerRole="r"/>'
                    for name in "ab")
    return f"""<process name="p" targetNamespace="urn:t" xmlns:t="urn:t"
                        xmlns="http://docs.oasis-open.org/wsbpel/2.0/process/executable">
      <partnerLinks>{links}<partnerLink name="me" partnerLinkType="t:me" myRole="r"/></partnerLinks>
      <sequence>
        <receive partnerLink="me" operation="start" createInstance="yes"/>
        {content}
        <receive partnerLink="me" operation="finish"/>
      </sequence>
    </process>"""


def invoke(name, partner="a", content=""):
    return f'<invoke name="{name}" partnerLink="{partner}" operation="{name}">{content}</invoke>'
