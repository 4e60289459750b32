#!/usr/bin/python3
"""Deploys landed.bpel with its imports to a running broker, and prints the process's address.

usage: deploy.py BROKER_URL
"""

import sys
import urllib.error
import urllib.request
from pathlib import Path
from xml.etree import ElementTree
from xml.sax.saxutils import escape

HERE = Path(__file__).resolve().parent
IMPORTS = ["landed.wsdl", "../shipping/geocoder.wsdl", "../shipping/freight.wsdl", "../shipping/customs.wsdl"]


def text_of(location: str) -> str:
    return escape((HERE / location).read_text(encoding="utf-8"))


def main(broker: str) -> None:
    imports = "".join(f"<importedFile><location>{each}</location><text>{text_of(each)}</text></importedFile>"
                      for each in IMPORTS)
    envelope = f"""<s:Envelope xmlns:s="http://schemas.xmlsoap.org/soap/envelope/"><s:Body>
        <Deploy xmlns="urn:qcws:1"><processText>{text_of("landed.bpel")}</processText>{imports}</Deploy>
      </s:Body></s:Envelope>"""
    request = urllib.request.Request(f"{broker.rstrip('/')}/broker", envelope.encode(),
                                     {"Content-Type": "text/xml; charset=utf-8"})
    try:
        with urllib.request.urlopen(request) as answer:
            print(ElementTree.parse(answer).findtext(".//{urn:qcws:1}address"))
    except urllib.error.HTTPError as error:
        sys.exit(f"The broker refused: {error.read().decode()}")
    except urllib.error.URLError as error:
        sys.exit(f"Cannot reach {broker}: {error.reason}")


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(sys.argv[1])
