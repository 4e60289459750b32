#!/usr/bin/python3
"""Plans and runs the process `total` of docs/tutorial.md, with zeep.

usage: total.py WSDL_URL DEADLINE
"""

import sys

import zeep
from lxml import etree  # type: ignore[import]

ORDER = """<Order xmlns="urn:example:order">
  <goods>2400</goods><shipping>250</shipping><currency>NOK</currency>
</Order>"""


def main(wsdl: str, deadline: str) -> None:
    broker = zeep.Client(wsdl).service  # type: ignore[no-untyped-call]
    requirements = {"maxTime": deadline}
    try:
        plan = broker.Plan(processName="total", requirements=requirements)
        for step in plan.step:
            print(f"{step.name}: {step.provider}")

        order = {"_value_1": etree.XML(ORDER)}  # zeep's name for an xsd:any
        result = broker.Invoke(processName="total", requirements=requirements, input=order)
        print(f"{result.output._value_1.text} euros, at a cost of {result.execution.cost}")
    except zeep.exceptions.Fault as fault:
        conflicts = [] if fault.detail is None else fault.detail.findall("{*}NoPlan/{*}conflict")
        if not conflicts:
            raise
        for conflict in conflicts:
            print(f"no plan: {conflict.findtext('{*}limit')} would have to be",
                  conflict.findtext("{*}nearest", "looser"))


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    main(sys.argv[1], sys.argv[2])
