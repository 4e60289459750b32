"""Mock providers together with their places in a catalog, and a log of who was sent what."""

import threading

from . import files, program, providers, soap


def step(name, service="a", attributes="", undo=False):
    """A step that sends <NAME/>. With `undo`, <undo-NAME> with the text of its response compensates it."""
    compensate = f"<compensate><undo-{name}>{{${name}}}</undo-{name}></compensate>" if undo else ""
    return (f'<invoke name="{name}" class="{service}" {attributes}>'
            f"<request><{name}/></request>{compensate}</invoke>")


def sequence(*activities):
    return f"<sequence>{''.join(activities)}</sequence>"


def after(seconds):
    return providers.delayed(seconds, OK)


OK = providers.reply(lambda request: f"<by>{request.path.rpartition('/')[2]}</by>")
SILENT = providers.held(threading.Event(), OK)
BROKEN = providers.fault("broken")
DECLINED = providers.fault("declined", detail="<Declined/>")


class Market:
    """Offer providers, then start a process `p` that seeks the least cost. `OK` answers with their name."""

    def __init__(self, start_broker, start_provider):
        self._start_broker = start_broker
        self._start_provider = start_provider
        self._classes = {}
        self.behaviours = {}  # by provider; may be changed at any time
        self.calls = []  # (provider, Request) in the order of arrival

    def _serve(self, request):
        name = request.path.rpartition("/")[2]
        self.calls.append((name, request))
        return self.behaviours[name](request)

    def offer(self, name, behaviour=OK, service="a", url=None, qos=None, **level):
        """`level` has the attributes of its one level, unless the behaviour `qos` reports that."""
        self.behaviours[name] = behaviour
        url = url or f"{self._start_provider(self._serve).url}/{name}"
        attributes = " ".join(f'{key}="{value}"' for key, value in ({"time": "100ms"} | level).items())
        rest = f'qos="{self._start_provider(qos).url}">' if qos else f'><level name="l" {attributes}/>'
        self._classes.setdefault(service, []).append(
            f'<provider name="{name}" endpoint="{url}" {rest}</provider>')

    def start(self, body=step("one"), idempotent=True, **settings):
        classes = [f'<class name="{name}" idempotent="{str(idempotent).lower()}">{"".join(offers)}</class>'
                   for name, offers in self._classes.items()]
        options = [word for key, value in settings.items() for word in (f"--{key.replace('_', '-')}", value)]
        self.broker = self._start_broker(
            files.catalog(*classes), files.process(f'<requirements objective="cost"/>{body}'),
            options=options)

    def call(self, timeout=60, **limits):
        query = "&".join(f"{key}={value}" for key, value in limits.items())
        return files.call(self.broker, query=query and f"?{query}", timeout=timeout)

    def called(self):
        return [name for name, _ in self.calls]

    def sent(self):
        return [request.body.tag for _, request in self.calls]

    def slots(self):
        return files.slots_in_use(self.broker)

    def wait_until_idle(self):
        program.wait_until(lambda: not any(self.slots()), "all slots to be released")

    def record(self, answer):
        """The <execution> of the request that got `answer`."""
        name = answer.headers["QCWS-Execution-Id"]
        found = soap.post(f"{self.broker.url}/broker",
                          f'<GetExecution xmlns="urn:qcws:1"><id>{name}</id></GetExecution>')
        return found.body.find("{*}execution")

    def recorded(self, answer, field):
        """That field of each call in the record."""
        return [call.findtext(f"{{*}}{field}") for call in self.record(answer).iterfind("{*}call")]

    def cost(self, answer):
        return float(self.record(answer).findtext("{*}cost"))
