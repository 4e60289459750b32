"""Compares what the clients were told with what the providers counted and what the store still has."""

from collections import Counter
from collections.abc import Iterator
from xml.etree import ElementTree

from .brokers import Brokers
from .load import UDDI, Keyed, Load
from .providers import Providers

STEPS = ["book", "pack", "pay"]


def is_interrupted(keyed: Keyed) -> bool:
    return "<Interrupted" in keyed.answer.body


def run_twice(providers: Providers) -> Iterator[str]:
    for order, calls in providers.calls.items():
        if len(set(calls)) < len(calls):
            yield f"order {order} got {calls}"


def lost(brokers: Brokers, load: Load, providers: Providers) -> Iterator[str]:
    deployed = set(brokers.ask("ListProcesses").texts("name"))
    yield from (f"deployment {name}" for name in load.deployments if name not in deployed)
    for key in load.entries:
        detail = f"<get_businessDetail {UDDI}><businessKey>{key}</businessKey></get_businessDetail>"
        if brokers.insist("/uddi/inquiry", detail).status != 200:
            yield f"registry entry {key}"
    yield from (f"lease {lease}: {answer.body}" for lease, answer in load.releases.items()
                if answer.status != 200)
    for keyed in load.keyed:
        if "BadRequest" in keyed.answer.body:
            yield f"{keyed.request[0]} refused order {keyed.order}: {keyed.answer.body}"
        elif (again := brokers.insist(*keyed.request)) != keyed.answer:
            yield f"the outcome of order {keyed.order} was {keyed.answer}, and is {again}"
    succeeded = [keyed.order for keyed in load.keyed if keyed.is_process and keyed.answer.status == 200]
    for order in succeeded + load.confirmed:
        if providers.calls[order] != STEPS:
            yield f"order {order} succeeded, and got {providers.calls[order]}"


def recorded_calls(brokers: Brokers, execution: str) -> dict[str, str]:
    """The last outcome of each operation."""
    record = ElementTree.fromstring(brokers.ask("GetExecution", f"<id>{execution}</id>").body)
    outcomes = {}
    for call in record.iterfind(".//{*}call"):
        prefix = "undo-" if call.findtext("{*}purpose") == "compensation" else ""
        outcomes[prefix + call.findtext("{*}step", "")] = call.findtext("{*}outcome", "")
    return outcomes


def badly_recovered(brokers: Brokers, load: Load, providers: Providers, tally: Counter[str]) -> Iterator[str]:
    for keyed in load.keyed:
        if not keyed.is_process or keyed.answer.status == 200:
            continue
        counted, outcomes = providers.calls[keyed.order], recorded_calls(brokers, keyed.answer.execution)
        ran = {name for name, outcome in outcomes.items() if outcome in ("success", "businessFault")}
        in_doubt = {name for name, outcome in outcomes.items() if outcome == "inDoubt"}
        owed = {f"undo-{step}" for step in ran & {"book", "pack"}}
        undone = [name for name in counted if name.startswith("undo-")]
        if not ran <= set(counted) <= ran | in_doubt or not set(undone) <= owed <= ran | in_doubt:
            yield f"order {keyed.order} got {counted}, and its record says {outcomes}"
        if undone == ["undo-book", "undo-pack"] and "undo-pack" not in in_doubt:
            yield f"order {keyed.order} was undone oldest first"
        if is_interrupted(keyed):
            tally.update(interrupted=1, in_doubt=len(in_doubt), undone=len(undone))
            if not set(STEPS) <= set(outcomes):
                yield f"the record of order {keyed.order} leaves out a step: {outcomes}"
            if "book" in counted and providers.commitment_of[keyed.order] not in providers.released:
                yield f"the commitment of order {keyed.order} was not released"
