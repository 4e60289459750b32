"""What a killed broker leaves behind, and requests that are repeated."""

import signal
import socket
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from support import files, program, providers, soap, trails as bpel
from support.market import BROKEN, DECLINED, OK, SILENT, sequence, step
from support.postgres import SqliteStore
from support.soap import ask
from support.trouble import kill_when, stuck_at

ORDER = sequence(step("book", undo=True), step("pack", undo=True), step("pay"), step("mail"))
QUICK_TAKEOVER = "2s"


def message_id(name):
    return f'<MessageID xmlns="http://www.w3.org/2005/08/addressing">urn:{name}</MessageID>'


def order(broker, key="k", body="<m/>", path="/processes/p", **options):
    return soap.post(broker.url + path, body, headers={"Idempotency-Key": key}, **options)


def story(broker, answer):
    """The outcome of the execution, and then each call's."""
    found = ask(broker, "GetExecution", f"<id>{answer.headers['QCWS-Execution-Id']}</id>")
    calls = [("undo-" if call.findtext("{*}purpose") == "compensation" else "")
             + f"{call.findtext('{*}step')} {call.findtext('{*}outcome')}"
             for call in found.body.iterfind(".//{*}call")]
    return [found.text("outcome"), *calls]


def wait_for_recovery(store):
    program.wait_until(lambda: store.sql("SELECT count(*) FROM journals") == [("0",)], "recovery")


@pytest.fixture
def sqlite(tmp_path):
    return SqliteStore(tmp_path / "data")


def start(market, behaviour=OK, body=ORDER, idempotent=False, **settings):
    market.offer("shop", behaviour, cost=1)
    market.start(body, idempotent, broker_timeout=QUICK_TAKEOVER, **settings)
    return market.broker


def test_an_interrupted_execution_is_shown_undone_and_never_sent_again(market, store):
    committer = providers.Committer()
    market.offer("shop", stuck_at("pay", "undo-pack"), qos=committer)
    market.offer("spare", cost=5)
    market.start(ORDER, False, broker_timeout=QUICK_TAKEOVER)
    broker = market.broker
    kill_when(broker, lambda: "pay" in market.sent(), lambda: order(broker))
    assert committer.held
    broker.start()
    kill_when(broker, lambda: "undo-pack" in market.sent())  # in the middle of recovery
    broker.start()
    wait_for_recovery(store)

    answer = order(broker)
    assert answer.fault.kind == "Interrupted"
    assert story(broker, answer) == ["interrupted", "book success", "pack success", "pay inDoubt",
                                     "undo-pack inDoubt", "mail notRun", "undo-book success"]
    assert market.sent() == ["book", "pack", "pay", "undo-pack", "undo-book"]
    assert set(market.called()) == {"shop"} and market.calls[-1][1].body.text == "shop"
    assert store.sql("SELECT count(*) FROM journal_pages") == [("0",)]
    market.wait_until_idle()
    program.wait_until(lambda: not committer.held, "the commitments to be released")


def test_compensation_waits_for_a_provider_that_is_yet_to_be_discovered(market, sqlite):
    committer, is_down = providers.Committer(), threading.Event()
    market.offer("shop", stuck_at("pay"),
                 qos=lambda request: (BROKEN if is_down.is_set() else committer)(request))
    market.start(ORDER, False, qos_interval="200ms")
    kill_when(market.broker, lambda: "pay" in market.sent(), market.call)
    is_down.set()
    market.broker.start()
    is_down.clear()
    wait_for_recovery(sqlite)
    assert market.sent()[3:] == ["undo-pack", "undo-book"]


def test_a_broker_that_cannot_listen_leaves_recovery_to_the_next(market, sqlite):
    broker = start(market, stuck_at("pay"))
    kill_when(broker, lambda: "pay" in market.sent(), market.call)
    with socket.create_server(("127.0.0.1", 0)) as taken:
        address = f"127.0.0.1:{taken.getsockname()[1]}"
        arguments = [address if each == "127.0.0.1:0" else each for each in broker.arguments]
        assert program.run("serve", *arguments).returncode == 1
    assert sqlite.sql("SELECT is_adopted FROM journals") == [("0",)]
    broker.start()
    wait_for_recovery(sqlite)
    assert market.sent()[3:] == ["undo-pack", "undo-book"]


def test_a_key_is_not_used_up_by_a_call_that_a_lease_could_not_save(market, sqlite):
    broker = start(market, body=step("one"))
    path = f"/leases/{ask(broker, 'Reserve', '<processName>p</processName>').text('id')}/one"
    sqlite.sql("CREATE TRIGGER full BEFORE UPDATE ON leases BEGIN SELECT RAISE(FAIL, 'full'); END")
    assert (order(broker, path=path).fault.code, market.calls) == ("StoreUnavailable", [])
    sqlite.sql("DROP TRIGGER full")
    assert (order(broker, path=path).status, market.sent()) == (200, ["m"])


def test_a_lease_id_that_is_not_text_is_a_bad_request_with_a_key_too(market, shared_store):
    assert order(start(market), path="/leases/%FF/book").fault.kind == "BadRequest"


def test_an_heir_knows_a_process_that_was_deployed_a_moment_ago(market, shared_store, serve):
    first = start(market)
    heir = serve(*first.arguments)
    process = f'<process xmlns="" name="new">{step("one")}</process>'
    assert ask(first, "Deploy", f"<processXml>{process}</processXml>").status == 200
    lease = ask(first, "Reserve", "<processName>new</processName>").text("id")
    first.stop()
    program.wait_until(lambda: "taking over" in heir.log)
    program.wait_until(lambda: shared_store.sql("SELECT count(*) FROM brokers") == [("1",)])
    assert order(heir, path=f"/leases/{lease}/one").status == 200


def test_another_broker_answers_a_repeat_and_recovers_the_dead(market, shared_store, serve):
    gate = threading.Event()
    first = start(market, stuck_at("pay", gate=gate))
    second = serve(*first.arguments)
    with ThreadPoolExecutor() as pool:
        original = pool.submit(order, first)
        program.wait_until(lambda: "pay" in market.sent())
        repeat = pool.submit(order, second)
        assert "different request" in order(second, body="<other/>").fault.reason
        gate.set()
        assert (repeat.result().status, repeat.result().content) == (200, original.result().content)
    gate.clear()
    kill_when(first, lambda: market.sent().count("pay") == 2, lambda: order(first, "next"))
    assert order(second, "next").fault.kind == "Interrupted"
    wait_for_recovery(shared_store)
    assert market.sent()[4:] == ["book", "pack", "pay", "undo-pack", "undo-book"]


def test_a_broker_that_was_only_paused_sends_nothing_after_the_takeover(market, shared_store, serve):
    gate = threading.Event()
    first = start(market, stuck_at("pack", gate=gate))
    serve(*first.arguments)
    with ThreadPoolExecutor() as pool:
        original = pool.submit(order, first)
        program.wait_until(lambda: "pack" in market.sent())
        first.daemon.process.send_signal(signal.SIGSTOP)
        try:
            wait_for_recovery(shared_store)
        finally:
            gate.set()
            first.daemon.process.send_signal(signal.SIGCONT)
    assert original.result().fault.kind == "Interrupted"
    assert story(first, original.result())[:3] == ["interrupted", "book success", "pack inDoubt"]
    assert market.sent() == ["book", "pack", "undo-book"]


def test_each_caller_has_keys_of_its_own(market, tmp_path):
    users = tmp_path / "users.xml"
    tokens = [program.run("user", "add", name, "--role", "caller", "--new-token", "--users", users).stdout
              for name in ("ann", "bob")]
    broker = start(market, body=step("one"), users=users)
    for token in tokens * 2:
        fields = {"Idempotency-Key": "k", "Authorization": f"Bearer {token.strip()}"}
        assert files.call(broker, headers=fields).status == 200
    assert len(market.calls) == 2


def test_a_repeat_gets_the_first_outcome_on_every_path_even_after_a_crash(market, store):
    broker = start(market, body=step("one"))
    lease = ask(broker, "Reserve", "<processName>p</processName>").text("id")
    invoke = '<Invoke xmlns="urn:qcws:1"><processName>p</processName><input><m/></input></Invoke>'
    requests = [("/processes/p", "<m/>"), ("/services/a", "<m/>"), (f"/leases/{lease}/one", "<m/>"),
                ("/broker", invoke)]

    def send_all():
        answers = [order(broker, "k", body, path) for path, body in requests]
        answers += [soap.post(broker.url + path, body, "1.2", message_id("m")) for path, body in requests[:2]]
        return [(each.status, each.content, each.headers["QCWS-Execution-Id"]) for each in answers]

    first = send_all()
    assert [status for status, *_ in first] == [200] * 6
    broker.daemon.kill()
    broker.start()
    assert send_all() == first
    assert order(broker).headers["QCWS-Repeated"] == "true"
    for refused in (order(broker, body="<other/>"), order(broker, path="/processes/p?maxCost=9"),
                    soap.post(f"{broker.url}/services/a", "<other/>", "1.2", message_id("m"))):
        assert "different request" in refused.fault.reason
    assert refused.root.findtext(".//{*}RelatesTo") == "urn:m"
    assert len(market.calls) == 6


@pytest.mark.parametrize("idempotent, path", [(False, "/services/a"), (False, "/leases/{}/one"),
                                              (True, "/services/a")])
def test_a_forwarded_call_in_doubt_is_sent_again_only_if_it_is_idempotent(market, idempotent, path):
    broker = start(market, SILENT, step("one"), idempotent)
    path = path.format(ask(broker, "Reserve", "<processName>p</processName>").text("id"))
    kill_when(broker, lambda: market.calls, lambda: order(broker, path=path))
    market.behaviours["shop"] = OK
    broker.start()
    answer = order(broker, path=path)
    if idempotent:
        assert (answer.status, len(market.calls)) == (200, 2)
    else:
        assert (answer.fault.kind, len(market.calls)) == ("Interrupted", 1)
        assert story(broker, answer)[1].endswith(" inDoubt")


def test_a_fault_is_an_outcome_but_a_refusal_is_not_and_outcomes_expire(market, sqlite):
    broker = start(market, DECLINED, step("one"), keep_outcomes="2s")
    assert order(broker, path="/processes/p?maxCost=0.5").fault.kind == "NoPlan"
    assert order(broker).fault.kind == "Declined"
    assert order(broker).fault.kind == "Declined"
    program.wait_until(lambda: sqlite.sql("SELECT count(*) FROM request_keys") == [("0",)])
    market.behaviours["shop"] = OK
    assert order(broker).status == 200


def test_a_client_with_a_key_may_hang_up_and_come_back(market):
    gate = threading.Event()
    broker = start(market, stuck_at("book", gate=gate))
    with pytest.raises(TimeoutError):
        order(broker, timeout=0.3)
    gate.set()
    assert order(broker).status == 200
    assert market.sent() == ["book", "pack", "pay", "mail"]


def refuse_writes(store):
    store.sql("CREATE TRIGGER full BEFORE INSERT ON journal_pages BEGIN SELECT RAISE(FAIL, 'full'); END")


def test_idempotent_work_needs_no_journal(market, sqlite):
    broker = start(market, body=sequence(step("one"), step("two")), idempotent=True)
    refuse_writes(sqlite)
    assert [market.call().status, order(broker).status] == [200, 200]
    assert "journal" not in broker.log


def test_nothing_is_sent_without_its_intent_and_compensation_waits_for_the_store(market, sqlite):
    gate = threading.Event()
    broker = start(market, stuck_at("book", gate=gate))
    with ThreadPoolExecutor() as pool:
        half_done = pool.submit(market.call)
        program.wait_until(lambda: market.calls)
        refuse_writes(sqlite)
        gate.set()
    for answer in half_done.result(), order(broker), soap.post(f"{broker.url}/services/a", "<m/>"):
        assert answer.fault.code == "StoreUnavailable"
    assert market.sent() == ["book"]
    sqlite.sql("DROP TRIGGER full")
    wait_for_recovery(sqlite)
    assert market.sent() == ["book", "undo-book"]
    assert order(broker).status == 200


def test_a_lost_database_refuses_work_until_it_is_back(market, shared_store):
    broker = start(market)
    shared_store.server.stop()
    assert order(broker).fault.code == "StoreUnavailable"
    assert market.call(maxTime="1s").fault and not market.calls
    shared_store.server.start()
    program.wait_until(lambda: order(broker).status == 200)
    assert market.sent() == ["book", "pack", "pay", "mail"]


def undoable(name, inner="", handler=None):
    return bpel.scope(bpel.seq(inner, say(name)), undo=handler or say(f"undo-{name}"))


def send(variable):
    """Sends the variable, which then holds the answer."""
    return (f'<invoke partnerLink="a" operation="work" inputVariable="{variable}" '
            f'outputVariable="{variable}"/>')


def say(text):
    return bpel.seq(bpel.assign(f"'{text}'", "$trail.p"), send("trail"))


@pytest.mark.parametrize("body, undone", [
    (undoable("a") + undoable("b") + say("slow"), ["undo-b", "undo-a"]),
    (undoable("b", undoable("a"), bpel.seq(say("own"), "<compensate/>")) + say("slow"), ["own", "undo-a"]),
    (undoable("a", handler=bpel.seq(send("trail"), send("trail"))) + say("slow"), ["a"]),
    (undoable("a") + undoable("b", handler=bpel.seq(say("slow"), say("rest"))) + bpel.THROW,
     ["rest", "undo-a"]),
    (undoable("a") + bpel.REPLY + bpel.wait(0.2) + say("slow"), []),
], ids=["newest first", "nested", "needs an answer", "while compensating", "after the reply"])
def test_bpel_handlers_are_run_as_far_as_they_can_be_foreseen(broker, provider, write, sqlite, body, undone):
    partner = bpel.Partner()
    write("t.wsdl", bpel.WSDL)
    running = broker(files.catalog(files.service_class("a", provider(partner).url)), bpel.process(body))
    kill_when(running, lambda: "slow" in partner.texts, lambda: bpel.ask(running))
    running.start()
    wait_for_recovery(sqlite)
    assert partner.texts[partner.texts.index("slow") + 1:] == undone
