"""Certificates made by the `openssl` command, and mock providers that use them."""

import ssl
import subprocess
from dataclasses import dataclass
from pathlib import Path

from . import providers

THIS_MACHINE = "DNS:localhost,IP:127.0.0.1"


@dataclass
class Identity:
    certificate: Path
    key: Path


def openssl(*arguments):
    subprocess.run(["openssl", *map(str, arguments)], check=True, capture_output=True)


class Authority:
    """A CA whose own certificate is `file`."""

    def __init__(self, folder, name):
        self._stem = folder / name
        self.file, self._key = Path(f"{self._stem}.pem"), Path(f"{self._stem}.key")
        self._request(self._key, self.file, f"/CN={name}", "-x509", "-addext", "keyUsage=keyCertSign")

    @staticmethod
    def _request(key, out, subject, *options):
        openssl("req", "-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256", "-nodes", "-keyout", key,
                "-out", out, "-subj", subject, *options)

    def issue(self, name, hosts=THIS_MACHINE, days=1):
        request, certificate, key = (Path(f"{self._stem}-{name}.{end}") for end in ("csr", "pem", "key"))
        self._request(key, request, f"/CN={name}", "-addext", f"subjectAltName={hosts}")
        openssl("x509", "-req", "-in", request, "-CA", self.file, "-CAkey", self._key, "-days", days,
                "-copy_extensions", "copy", "-out", certificate)
        return Identity(certificate, key)

    def client(self, identity=None):
        """The context of a client that trusts this CA."""
        context = ssl.create_default_context(cafile=self.file)
        if identity:
            context.load_cert_chain(identity.certificate, identity.key)
        return context


class TlsProvider(providers.Provider):
    """`server_names` has each handshake's SNI, and `clients` each client certificate's name by its port."""

    def __init__(self, behaviour, identity, client_ca=None, optional=False, version=None):
        super().__init__(behaviour)
        self.url = self.url.replace("http:", "https:")
        self.server_names, self.clients = [], {}
        context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
        context.load_cert_chain(identity.certificate, identity.key)
        context.sni_callback = lambda _socket, name, _context: self.server_names.append(name)
        if version:
            context.maximum_version = version
        if client_ca:
            context.load_verify_locations(client_ca.file)
            context.verify_mode = ssl.CERT_OPTIONAL if optional else ssl.CERT_REQUIRED
        serve_plainly = self._server.finish_request

        def serve(connection, address):
            try:
                with context.wrap_socket(connection, server_side=True) as secured:
                    shown = secured.getpeercert()
                    self.clients[address[1]] = shown["subject"][0][0][1] if shown else None
                    serve_plainly(secured, address)
            except OSError:
                pass  # the broker reports a failed handshake
        self._server.finish_request = serve
