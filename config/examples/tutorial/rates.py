#!/usr/bin/python3
"""A plain SOAP service that converts amounts to euros, at made-up rates. It knows nothing of the broker."""

import argparse
import sys
import time
from decimal import Decimal, InvalidOperation
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from xml.etree import ElementTree
from xml.sax.saxutils import escape

SECONDS = {"bank": 0.4, "express": 0.05}
EUROS = {"CHF": Decimal("1.05"), "GBP": Decimal("1.20"), "NOK": Decimal("0.09"), "USD": Decimal("0.90")}
WSDL = Path(__file__).with_name("rates.wsdl").read_text(encoding="utf-8")


def convert(request: bytes) -> Decimal:
    message = ElementTree.fromstring(request)
    amount = message.findtext(".//{urn:example:rates}amount", "")
    currency = message.findtext(".//{urn:example:rates}currency", "")
    if currency not in EUROS:
        raise ValueError(f"the currency '{currency}' is not one of {', '.join(EUROS)}")
    try:
        return round(Decimal(amount) * EUROS[currency], 2)
    except InvalidOperation:
        raise ValueError(f"the amount '{amount}' is not a number") from None


def envelope(body: str) -> str:
    return ('<s:Envelope xmlns:s="http://schemas.xmlsoap.org/soap/envelope/"><s:Body>\n'
            f"  {body}\n</s:Body></s:Envelope>")


def serve(name: str, port: int) -> None:
    class Handler(BaseHTTPRequestHandler):
        def do_GET(self) -> None:
            self.answer(200, WSDL.replace("http://127.0.0.1/", f"http://127.0.0.1:{port}/"))

        def do_POST(self) -> None:
            time.sleep(SECONDS[name])
            try:
                euros = convert(self.rfile.read(int(self.headers.get("Content-Length", 0))))
            except (ValueError, ElementTree.ParseError) as error:
                self.answer(500, envelope("<s:Fault><faultcode>s:Client</faultcode>"
                                          f"<faultstring>{escape(str(error))}</faultstring></s:Fault>"))
            else:
                self.answer(200, envelope(f'<ConvertResponse xmlns="urn:example:rates"><euros>{euros}</euros>'
                                          f"<source>{name}</source></ConvertResponse>"))

        def answer(self, status: int, text: str) -> None:
            content = text.encode()
            self.send_response(status)
            self.send_header("Content-Type", "text/xml; charset=utf-8")
            self.send_header("Content-Length", str(len(content)))
            self.end_headers()
            self.wfile.write(content)

        def log_request(self, code: object = "", size: object = "") -> None:
            """Keeps quiet, since the tutorial runs everything in one terminal."""

    try:
        ThreadingHTTPServer(("127.0.0.1", port), Handler).serve_forever()
    except (OSError, OverflowError) as error:
        sys.exit(f"Cannot listen on port {port}: {error}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("name", choices=SECONDS, help="bank is slow and express is quick")
    parser.add_argument("port", type=int, help="where to listen, on 127.0.0.1")
    arguments = parser.parse_args()
    serve(arguments.name, arguments.port)
