"""The messages, the catalog and the process that the benchmarks share."""

from dataclasses import dataclass
from xml.etree import ElementTree

SOAP = "http://schemas.xmlsoap.org/soap/envelope/"
SHOP = "urn:example:shop"
MESSAGE_SIZE = 1024


class WrongResult(Exception):
    """An answer or a record is not what it should be, so no figure of this run counts."""


def envelope(name: str, **fields: str) -> str:
    """A message of exactly MESSAGE_SIZE bytes, filled up with order lines."""
    content = "".join(f"<{field}>{value}</{field}>" for field, value in fields.items())
    head = f'<s:Envelope xmlns:s="{SOAP}"><s:Body><{name} xmlns="{SHOP}">{content}'
    tail = f"</{name}></s:Body></s:Envelope>"
    line = '<line sku="BK-20417"><title>Walnut shelf, 80 cm, oiled</title><count>2</count></line>'
    lines, blanks = divmod(MESSAGE_SIZE - len(head) - len(tail), len(line))
    return head + line * lines + " " * blanks + tail


def fields_of(message: str | bytes) -> dict[str, str | None]:
    payload = ElementTree.fromstring(message).iterfind(f"{{{SOAP}}}Body/*/*")
    return {field.tag.removeprefix(f"{{{SHOP}}}"): field.text for field in payload}


ORDER = envelope("Order", customer="C-1042", amount="120")

# By class, in the order of the process's steps.
ANSWERS = {
    "stock": envelope("Stock", depot="Rotterdam", kilograms="14"),
    "freight": envelope("Freight", carrier="Northline", price="18.5"),
    "tax": envelope("Tax", rate="21", due="29"),
}

PROCESS = f"""
<process name="order" xmlns="urn:qcws:1" xmlns:o="{SHOP}">
  <sequence>
    <invoke name="stock" class="stock">
      <request><o:Find><o:customer>{{$input/o:customer}}</o:customer></o:Find></request>
    </invoke>
    <invoke name="freight" class="freight">
      <request>
        <o:Rate from="{{$stock/o:depot}}"><o:weight>{{$stock/o:kilograms}}</o:weight></o:Rate>
      </request>
    </invoke>
    <invoke name="tax" class="tax">
      <request><o:Assess><o:value>{{$input/o:amount + $freight/o:price}}</o:value></o:Assess></request>
    </invoke>
  </sequence>
  <reply>
    <o:Offer>
      <o:depot>{{$stock/o:depot}}</o:depot>
      <o:total>{{$input/o:amount + $freight/o:price + $tax/o:due}}</o:total>
    </o:Offer>
  </reply>
</process>"""

# The cheapest provider is too slow for the deadline, so every request has a real choice to make. The times
# are long, so that a busy machine misses no deadline.
LEVELS = [("5s", 0.009), ("10s", 0.007), ("20s", 0.005), ("40s", 0.003), ("300s", 0.001)]


def catalog(origin: str) -> str:
    def providers(name: str) -> str:
        return "".join(f'<provider name="{name}-{index}" endpoint="{origin}/{name}/{index}">'
                       f'<level name="standard" time="{time}" cost="{cost}" capacity="10000"/></provider>'
                       for index, (time, cost) in enumerate(LEVELS))

    classes = "".join(f'<class name="{name}" idempotent="true">{providers(name)}</class>' for name in ANSWERS)
    return f'<catalog xmlns="urn:qcws:1">{classes}</catalog>'


@dataclass(frozen=True)
class Call:
    """ORDER, posted to `target`."""

    target: str
    hops: int  # calls to providers
    is_process: bool = False

    def check(self, answer: str | bytes) -> None:
        if self.is_process:
            is_right = fields_of(answer) == {"depot": "Rotterdam", "total": "167.5"}
        else:
            is_right = answer in (ANSWERS["stock"], ANSWERS["stock"].encode())
        if not is_right:
            raise WrongResult(f"{self.target} answered {answer!r}")


PROXIED = Call("/stock/0", hops=1)
FORWARDED = Call("/services/stock?maxTime=60s&objective=cost", hops=1)
ORCHESTRATED = Call("/processes/order?maxTime=100s&objective=cost", hops=3, is_process=True)
