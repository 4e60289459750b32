"""A UDDI v3 registry with the habits that trip clients up. It holds both sides to the OASIS schema."""

import os
import threading
from pathlib import Path
from xml.sax.saxutils import escape, quoteattr

import pytest
from lxml import etree

from . import providers, soap

NAMESPACE = "urn:uddi-org:api_v3"
TMODEL = "uddi:example.org:a"
ERRNO = {"E_authTokenExpired": 10110, "E_authTokenRequired": 10120, "E_unknownUser": 10150,
         "E_invalidKeyPassed": 10210, "E_busy": 10400, "E_messageTooLarge": 30110}


def oasis_schema():
    file = Path(os.environ.get("QCWS_PUBLIC_DATA", "")) / "uddi" / "uddi_v3.xsd"
    if not file.is_file():
        pytest.skip("QCWS_PUBLIC_DATA does not hold the OASIS schema")
    return etree.XMLSchema(file=str(file))


def sla(**values):
    return "".join(
        f'<keyedReference tModelKey="uddi:qcws:sla" keyName="{name}" keyValue={quoteattr(str(value))}/>'
        for name, value in values.items())


def access(value="http://127.0.0.1:9/unused", use="endPoint"):
    use_type = "" if use is None else f' useType="{use}"'
    return f"<accessPoint{use_type}>{escape(value)}</accessPoint>"


def instance(tmodel=TMODEL, parameters=None):
    details = parameters and f"<instanceDetails><instanceParms>{parameters}</instanceParms></instanceDetails>"
    return f'<tModelInstanceInfo tModelKey="{tmodel}">{details or ""}</tModelInstanceInfo>'


def binding(key, point=access(), bag=sla(name="l", time="10ms"), instances=instance(), after=""):
    bag = bag and f"<categoryBag>{bag}</categoryBag>"
    return (f'<bindingTemplate bindingKey="{key}">{point}'
            f"<tModelInstanceDetails>{instances}</tModelInstanceDetails>{bag}{after}</bindingTemplate>")


def element(name, content="", attributes=""):
    return f'<{name} xmlns="{NAMESPACE}" {attributes}>{content}</{name}>'


def report(code):
    return element("dispositionReport",
                   f'<result errno="{ERRNO[code]}"><errInfo errCode="{code}">so it is</errInfo></result>')


class Refusal(Exception):
    pass


class AwkwardRegistry:
    """A provider's behaviour. `violations` has whatever broke the schema, and `calls` each operation."""

    page_size = 1000
    paging = "described"  # or one of those in `_find_service`
    detail_size = None  # get_ calls give no more than this, and say `truncated`
    key_limit = None  # get_ calls with more keys are refused
    login = None  # (user, password), if a token is required
    token_life = None  # in calls

    def __init__(self, provider):
        self.services = {}
        self.bindings = {}  # for get_bindingDetail
        self.calls = []
        self.violations = []
        self.tokens = {}  # to the number of calls made with each
        self.before = lambda operation, body: None  # may change the registry, or raise Refusal
        self.lock = threading.RLock()
        self._schema = oasis_schema()
        self.server = provider(self)
        self.url = self.server.url.replace("/service", "/services/inquiry")

    def add(self, name, *bindings, key=None, names=None, after=""):
        key = key or f"uddi:s:{name}"
        names = f"<name>{escape(name)}</name>" if names is None else names
        content = "".join(bindings) or binding(f"uddi:b:{name}")
        with self.lock:
            self.services[key.lower()] = (key, f'<businessService serviceKey="{key}" businessKey="uddi:b">'
                                               f"{names}<bindingTemplates>{content}</bindingTemplates>{after}"
                                               "</businessService>")

    def remove(self, name):
        with self.lock:
            self.services.pop(f"uddi:s:{name}", None)

    def __call__(self, request):
        body = request.body
        operation = soap.local_name(body)
        with self.lock:
            self._check(body)
            path = "/services/security" if operation.endswith("authToken") else "/services/inquiry"
            if (request.version, request.action, request.path) != ("1.1", operation, path):
                self.violations.append(f"{operation} came to {request.path} as {request.action}")
            self.calls.append(operation)
            try:
                self.before(operation, body)
                if operation != "get_authToken":
                    self._admit(soap.text_of(body, "authInfo"))
                answer = getattr(self, "_" + operation.lower())(body)
            except Refusal as refusal:
                return providers.fault("refused", "Client", report(str(refusal)))(request)
            self._check(etree.fromstring(answer))
        return providers.reply(answer)(request)

    def _check(self, message):
        if not self._schema.validate(message):
            self.violations.append(str(self._schema.error_log))

    def _admit(self, token):
        if not self.login and token is None:
            return
        if token not in self.tokens:
            raise Refusal("E_authTokenRequired")
        if self.tokens[token] == self.token_life:
            raise Refusal("E_authTokenExpired")
        self.tokens[token] += 1

    def _get_authtoken(self, body):
        if (body.get("userID"), body.get("cred")) != self.login:
            raise Refusal("E_unknownUser")
        token = f"authtoken:<{len(self.calls)}> &  é"
        self.tokens[token] = 0
        return element("authToken", f"<authInfo>{escape(token)}</authInfo>")

    def _find_service(self, body):
        wanted = f'<tmodelinstanceinfo tmodelkey="{soap.text_of(body, "tModelKey").lower()}"'
        keys = [key for _, (key, text) in sorted(self.services.items()) if wanted in text.lower()]
        rows = min(self.page_size, int(body.get("maxRows", self.page_size)))
        head = int(body.get("listHead", 1))
        if head < 1:
            self.violations.append("listHead counts from 1")
        start = {"first page only": 0, "page numbers": (head - 1) * rows}.get(self.paging, head - 1)
        if self.paging == "unstable":
            keys = keys[::-1] if len(self.calls) % 2 else keys
        page = keys[start:start + rows]
        infos = "".join(f'<serviceInfo serviceKey="{key}" businessKey="uddi:b"/>' for key in page)
        infos = infos and f"<serviceInfos>{infos}</serviceInfos>"
        if self.paging in ("truncated", "first page only"):
            return element("serviceList", infos, f'truncated="{int(start + rows < len(keys))}"')
        total = len(page if self.paging == "counts the page" else keys)
        return element("serviceList", f"<listDescription><includeCount>{len(page)}</includeCount>"
                                      f"<actualCount>+{total}</actualCount><listHead>{head}</listHead>"
                                      f"</listDescription>{infos}")

    def _get_servicedetail(self, body):
        return self._details("serviceDetail", body.iterfind("{*}serviceKey"),
                             lambda key: self.services[key][1])

    def _get_bindingdetail(self, body):
        return self._details("bindingDetail", body.iterfind("{*}bindingKey"), lambda key: self.bindings[key])

    def _details(self, name, keys, look_up):
        keys = [key.text.lower() for key in keys]
        if self.key_limit and len(keys) > self.key_limit:
            raise Refusal("E_messageTooLarge")
        try:
            entries = [look_up(key) for key in keys]
        except KeyError:
            raise Refusal("E_invalidKeyPassed") from None
        given = entries[:self.detail_size]
        return element(name, "".join(given), 'truncated="true"' if len(given) < len(entries) else "")
