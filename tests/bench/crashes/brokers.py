"""Brokers on one store, which are killed and started again."""

import http.client
import random
import re
import subprocess
import time
from dataclasses import dataclass, field
from pathlib import Path

from support import launch

from .providers import CAPACITY, envelope

PROCESS = """<process name="order" xmlns="urn:qcws:1"><sequence>
  <invoke name="book" class="shop"><request><book xmlns="">{string($input)}</book></request>
    <compensate><undo-book xmlns="">{string($input)}</undo-book></compensate></invoke>
  <invoke name="pack" class="store"><request><pack xmlns="">{string($input)}</pack></request>
    <compensate><undo-pack xmlns="">{string($input)}</undo-pack></compensate></invoke>
  <invoke name="pay" class="bank"><request><pay xmlns="">{string($input)}</pay></request></invoke>
</sequence></process>"""
LEASED = '<process name="leased" xmlns="urn:qcws:1"><invoke name="send" class="bank"/></process>'


def catalog(url: str) -> str:
    level = f'<level name="l" time="20ms" cost="1" capacity="{CAPACITY}"/>'
    offers = {"shop": f'qos="{url}/qos">', "store": f">{level}", "bank": f">{level}"}
    classes = (f'<class name="{name}"><provider name="{name}" endpoint="{url}/{name}" {offer}</provider>'
               "</class>" for name, offer in offers.items())
    return f"<catalog>{''.join(classes)}</catalog>"


@dataclass(frozen=True)
class Answer:
    status: int
    body: str
    execution: str
    is_repeated: bool = field(compare=False)

    def texts(self, name: str) -> list[str]:
        return re.findall(rf"<(?:\w+:)?{name}(?: [^<>]*)?>([^<]*)<", self.body)


class Brokers:
    def __init__(self, count: int, folder: Path, data: str, providers_url: str) -> None:
        self._folder = folder
        self._command = [launch.QCWS, "serve", "--listen", f"{launch.HOST}:0", "--data", data]
        self._command += ["--threads", "2", "--broker-timeout", "2s"]
        for name, text in ("catalog", catalog(providers_url)), ("process", PROCESS), ("process", LEASED):
            file = folder / f"{len(self._command)}.xml"
            file.write_text(text)
            self._command += [f"--{name}", str(file)]
        self.servers: dict[int, launch.Server] = {}
        self._count = count
        self._last_kill = 0.0

    def start(self, place: int) -> None:
        log_file = self._folder / f"log-{place}"
        with open(log_file, "wb") as log:
            process = subprocess.Popen(self._command, stdin=subprocess.DEVNULL, stdout=log, stderr=log)
        server = self.servers[place] = launch.Server("qcws", process, log_file)

        def announced_port() -> int | None:
            match = re.search(r"listening on http://\S+:(\d+)\s", server.log)
            return int(match[1]) if match else None

        server.wait_for_port(announced_port)

    def start_all(self) -> None:
        for place in range(self._count):
            self.start(place)

    def kill_and_restart(self, place: int) -> None:
        server = self.servers[place]
        if server.process.poll() is not None:
            raise launch.LaunchError(f"qcws ended by itself with {server.process.returncode}:\n{server.log}")
        server.port = 0
        self._last_kill = time.monotonic()
        server.process.kill()
        server.process.wait()
        self.start(place)

    def close(self) -> None:
        for server in self.servers.values():
            server.process.kill()
            server.process.wait()

    def post(self, path: str, body: str, header: str = "", key: str = "", port: int = 0) -> Answer | None:
        """Posts to any broker, as a load balancer would. None if it died before it had answered."""
        while not (ports := [each.port for each in self.servers.values() if each.port]):
            time.sleep(0.01)
        fields = {"Content-Type": "text/xml", "SOAPAction": '""'} | ({"Idempotency-Key": key} if key else {})
        connection = http.client.HTTPConnection(launch.HOST, port or random.choice(ports), timeout=60)
        try:
            connection.request("POST", path, envelope(body, header), fields)
            answer = connection.getresponse()
            return Answer(answer.status, answer.read().decode(), answer.getheader("QCWS-Execution-Id", ""),
                          "QCWS-Repeated" in answer.headers)
        except (ConnectionError, http.client.HTTPException):
            return None
        finally:
            connection.close()

    def insist(self, path: str, body: str, header: str = "", key: str = "") -> Answer:
        """Repeats the request until it gets an answer other than a refusal that invites another try."""
        began = time.monotonic()
        while True:
            answer = self.post(path, body, header, key)
            if answer and (answer.is_repeated or not re.search("StoreUnavailable|NoPlan", answer.body)):
                return answer
            if time.monotonic() > max(began, self._last_kill) + 60:
                raise launch.LaunchError(f"{path} gave no outcome in a calm minute: {answer}")
            time.sleep(0.01)

    def slots_in_use(self) -> int:
        """Each broker counts only its own."""
        count = 0
        for server in self.servers.values():
            answer = self.post("/broker", '<GetQos xmlns="urn:qcws:1"/>', port=server.port)
            if not answer or answer.status != 200:
                raise launch.LaunchError(f"GetQos failed: {answer}")
            count += sum(map(int, answer.texts("slotsInUse")))
        return count

    def ask(self, operation: str, content: str = "") -> Answer:
        return self.insist("/broker", f'<{operation} xmlns="urn:qcws:1">{content}</{operation}>')
