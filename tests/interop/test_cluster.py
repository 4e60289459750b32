"""Brokers on one PostgreSQL share capacity and leases, and a lease outlives its broker on either store."""

import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest

from support import providers, soap
from support.client import Client, as_text, fields
from support.files import NAMED, call, catalog, process, service_class, slots_in_use
from support.leases import TWO_STEPS, Lease, calls, choice, reserve
from support.postgres import Relay
from support.program import wait_until
from support.soap import ask
from support.users import user

# Every broker of a test that does not wait for a death has the default, so that a busy machine ends no call.
SOON_DEAD = ["--broker-timeout", "2s"]


@pytest.fixture
def pool():
    with ThreadPoolExecutor(8) as threads:
        yield threads


@pytest.fixture
def gate(cleanup):
    event = threading.Event()
    cleanup.callback(event.set)
    return event


def client_of(broker, classes, body=TWO_STEPS, options=()):
    return Client(broker(catalog(*classes), process(body), options=options), "1.1")


def one_slot_each(url):
    return [service_class(name, url, level='capacity="1" cost="1"') for name in "ab"]


def step(client, lease, name):
    return soap.post(f"{client.broker.url}/leases/{lease.id}/{name}", "<m/>")


def record(client, lease, operation="GetExecution"):
    return client.call(operation, f"<q:id>{lease.id}</q:id>")[0]


def crash_and_restart(broker):
    broker.daemon.kill()
    broker.start()


def test_brokers_share_one_count_and_any_can_have_all_of_it(shared_store, broker, provider, gate, pool):
    mock = provider(providers.held(gate, providers.echo()))
    first, second = (broker(catalog(service_class("a", mock.url, level='capacity="3"')), process())
                     for _ in range(2))
    for busy, other in (first, second), (second, first):
        gate.clear()
        mock.requests.clear()
        running = [pool.submit(call, busy) for _ in range(3)]
        wait_until(lambda: len(mock.requests) == 3, "all slots to be used")
        assert call(other, query="?maxTime=300ms").fault.kind == "NoPlan"
        running.append(pool.submit(call, other))
        assert len(mock.requests) == 3
        gate.set()
        assert [each.result().status for each in running] == [200] * 4


def test_a_broker_that_is_cut_off_ends_its_calls_before_others_get_its_slots(
        shared_store, broker, provider, gate, pool, cleanup, tmp_path_factory):
    folder = tmp_path_factory.mktemp("relay")
    relay = cleanup.enter_context(closing(Relay(shared_store.server, folder)))
    mock = provider(providers.held(gate, providers.echo()))
    files = catalog(service_class("a", mock.url, 'idempotent="true"', 'capacity="1"')), process()
    other = broker(*files, options=SOON_DEAD)
    shared_store.data = shared_store.server.url(shared_store.name, folder)
    cut_off = broker(*files, options=[*SOON_DEAD, "--call-timeout", "20s"])

    doomed = pool.submit(call, cut_off, query="?maxTime=20s")
    wait_until(lambda: mock.requests, "the first call")
    relay.is_open.clear()
    waiting = pool.submit(call, other)
    wait_until(lambda: len(mock.requests) == 2, "the slot to come back")
    # A connection that is still open can be found by its port.
    sockets = [line.split() for line in open("/proc/net/tcp")]
    assert not [each for each in sockets
                if each[1].endswith(f":{mock.requests[0].client_port:04X}") and each[3] == "01"]
    gate.set()
    assert waiting.result().status == 200
    assert call(cut_off, query="?maxTime=200ms").fault
    assert len(mock.requests) == 2

    relay.is_open.set()
    doomed.result()
    cut_off.daemon.wait_for("joins them anew")
    wait_until(lambda: call(cut_off).status == 200, "the broker to work again")


def test_a_lease_works_on_another_broker(shared_store, broker, provider, gate, pool):
    mock = provider(providers.held(gate, providers.echo()))
    flow = '<flow><invoke name="one" class="a"/><invoke name="two" class="b"/></flow>'
    home, other = (client_of(broker, one_slot_each(mock.url), flow) for _ in range(2))
    lease = reserve(home)
    running = [pool.submit(step, home, lease, "one"), pool.submit(step, other, lease, "two")]
    wait_until(lambda: len(mock.requests) == 2, "both steps to run at once")
    gate.set()
    for answer in (each.result() for each in running):
        assert (soap.local_name(answer.body), answer.headers["QCWS-Execution-Id"]) == ("m", lease.id)
    assert "step 'twoo'" in lease.refusal(step(other, lease, "twoo"))
    assert fields(record(other, lease), "outcome", "cost") == ["running", "2"]
    assert fields(record(other, lease, "Release"), "outcome", "cost") == ["success", "2"]
    for client in home, other:
        assert "has been released" in lease.refusal(step(client, lease, "one"))
    assert "no lease" in lease.refusal(soap.post(f"{other.broker.url}/leases/%ff%00/one", "<m/>"))
    wait_until(lambda: not shared_store.sql("SELECT id FROM lease_errands"), "the messages to be removed")


def test_the_heir_of_a_dead_broker_keeps_its_leases_slots_and_expiry(shared_store, broker, provider, pool):
    mock = provider()
    dying, heir = (client_of(broker, one_slot_each(mock.url), options=SOON_DEAD) for _ in range(2))
    lease = reserve(dying)
    assert lease.call("one").status == 200
    dying.broker.daemon.kill()
    rival = pool.submit(soap.post, f"{heir.broker.url}/services/b", "<rival/>")
    assert step(heir, lease, "two").status == 200
    assert calls(record(heir, lease, "Release"), "step") == ["one", "two"]
    assert rival.result().status == 200
    assert [soap.local_name(request.body) for request in mock.requests] == ["m", "m", "rival"]

    dying.broker.start()
    brief = reserve(dying, expires_in="1s")
    dying.broker.daemon.kill()
    wait_until(lambda: fields(record(heir, brief), "outcome") == ["timedOut"], "the lease to expire")


def test_a_lease_keeps_its_caller_when_its_broker_stops(shared_store, broker, provider, tmp_path):
    users = tmp_path / "users.xml"
    tokens = [user(users, "add", name, "--role", "caller", "--new-token").stdout.strip() for name in "ab"]
    owner, stranger = ({"Authorization": f"Bearer {token}"} for token in tokens)
    # A stop is taken note of at once, however long the timeout.
    home, other = (client_of(broker, one_slot_each(provider().url),
                             options=["--users", users, "--broker-timeout", "5min"]).broker for _ in range(2))
    key = ask(home, "Reserve", NAMED, headers=owner).text("id")
    for name in "one", "two":
        address = f"{other.url}/leases/{key}/{name}"
        assert "no lease" in soap.post(address, "<m/>", headers=stranger).fault.reason
        assert "no lease" in ask(other, "Release", f"<id>{key}</id>", headers=stranger).fault.reason
        assert ask(other, "GetExecution", f"<id>{key}</id>", headers=stranger).fault
        assert soap.post(address, "<m/>", headers=owner).status == 200
        home.stop()
    assert ask(other, "Release", f"<id>{key}</id>", headers=owner).text("cost") == "2"


def test_a_lease_keeps_its_commitment_across_a_kill(market):
    committer = providers.Committer(capacity=1)
    market.offer("only", qos=committer)
    market.start('<invoke name="one" class="a"/>')
    client = Client(market.broker, "1.1")
    lease = reserve(client)
    crash_and_restart(client.broker)
    assert step(client, lease, "one").status == 200
    assert len({request.text("id") for request in committer.asked}) == 1
    lease.release()
    wait_until(lambda: not committer.held, "the commitment to be released")


def test_a_lease_survives_a_kill_with_its_progress_budget_and_slots(store, broker, provider):
    mock = provider()
    client = client_of(broker, one_slot_each(mock.url), options=SOON_DEAD)
    body = '<sequence><invoke name="x" class="a"/><invoke name="y" class="a"/></sequence>'
    lease = Lease(client, as_text(process(body)) + '<q:requirements maxCost="2" maxTime="10min"/>')
    assert lease.call_class("a").status == 200
    before = fields(lease.record(), "started", "maxTimeMs", "plannedCost")

    crash_and_restart(client.broker)
    wait_until(lambda: slots_in_use(client.broker) == [1, 0], "the lease to have its slot")
    assert lease.call_class("a").headers["QCWS-Cost"] == "2"
    lease.refusal(lease.call_class("a", "y"), "NoPlan")
    assert fields(lease.record(), "started", "maxTimeMs", "plannedCost") == before
    assert calls(lease.release(), "step", "outcome") == ["x success", "y success"]
    assert slots_in_use(client.broker) == [0, 0]


def test_a_step_in_doubt_is_paid_for_and_not_sent_again(store, broker, provider, gate, pool):
    mock = provider(providers.held(gate, providers.echo()))
    client = client_of(broker, one_slot_each(mock.url), options=SOON_DEAD)
    lease = reserve(client)
    pool.submit(lease.call, "one")
    wait_until(lambda: mock.requests, "the call")
    crash_and_restart(client.broker)
    gate.set()
    assert "not sent again" in lease.refusal(step(client, lease, "one"), "ProviderFailed")
    assert step(client, lease, "two").status == 200
    final = lease.release()
    assert fields(final, "outcome", "cost") == ["interrupted", "2"]
    assert calls(final, "step", "outcome") == ["one inDoubt", "two success"]
    assert len(mock.requests) == 2


def test_a_lease_keeps_its_partners_provider_and_its_deadline(broker, provider, write):
    cheap, dear = provider(), provider()
    invoke = '<invoke name="{}" partnerLink="a" operation="m"/>'
    bpel = f"""<process name="outside" targetNamespace="urn:t" xmlns:t="urn:t"
                        xmlns="http://docs.oasis-open.org/wsbpel/2.0/process/executable">
      <partnerLinks><partnerLink name="a" partnerLinkType="t:a" partnerRole="r"/></partnerLinks>
      <sequence>{invoke.format("one")}{invoke.format("two")}</sequence></process>"""
    client = client_of(broker, [choice("a", cheap.url, dear.url)], '<invoke name="only" class="a"/>')
    lease = Lease(client, as_text(bpel) + '<q:requirements objective="cost"/>')
    hasty = reserve(client, 'maxTime="1s"', expires_in="10min")
    assert lease.call("one").status == 200
    write("catalog.xml", catalog(choice("a", cheap.url, dear.url).replace('cost="1"', 'cost="9"')))
    crash_and_restart(client.broker)
    assert step(client, lease, "two").status == 200
    assert calls(lease.release(), "provider") == ["cheap", "cheap"]
    wait_until(lambda: slots_in_use(client.broker) == [0, 0], "the deadline")
    hasty.refusal(step(client, hasty, "only"), "DeadlineExceeded")


def test_a_lease_ends_clearly_if_its_process_has_changed(broker, provider, write):
    client = client_of(broker, one_slot_each(provider().url))
    lease = reserve(client)
    client.broker.stop()
    write("process-0.xml", process())
    client.broker.start()
    assert "process 'p' has changed" in lease.refusal(step(client, lease, "one"))
    assert fields(lease.release(), "outcome") == ["interrupted"]


def test_a_lost_database_refuses_reserve_and_calls_until_it_is_back(shared_store, broker, provider):
    mock = provider()
    client = client_of(broker, [service_class(name, mock.url) for name in "ab"])
    lease = reserve(client)
    shared_store.server.stop(crash=True)
    assert client.post("Reserve", "<q:processName>p</q:processName>").fault.code == "StoreUnavailable"
    assert (lease.call("one").fault.code, mock.requests) == ("StoreUnavailable", [])
    shared_store.server.start()
    wait_until(lambda: lease.call("one").status == 200, "the database to be back")
    assert fields(lease.release(), "outcome") == ["success"]
    wait_until(lambda: slots_in_use(client.broker) == [0, 0], "the slots to come back")
