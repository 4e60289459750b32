#!/usr/bin/python3
"""Runs duty.bpel in a fresh Virtuoso on loopback, against a broker with the demo's providers, until Ctrl-C.

usage: run.py BROKER_URL
"""

import secrets
import signal
import socket
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack, suppress
from pathlib import Path

HERE = Path(__file__).resolve().parent
UNPACKED = HERE.parents[2] / "build" / "tools"
PACKAGE = "usr/share/virtuoso-opensource-7/vad/bpel_dav.vad"

SETTINGS = """[Database]
DatabaseFile = virtuoso.db
TransactionFile = virtuoso.trx
ErrorLogFile = virtuoso.log
[Parameters]
ServerPort = 127.0.0.1:{sql_port}
DisableUnixSocket = 1
DirsAllowed = ., {vad_folder}
CaseMode = 2
NumberOfBuffers = 4000
[HTTPServer]
ServerPort = 127.0.0.1:{http_port}
ServerRoot = .
ServerThreads = 10
DavRoot = DAV
"""

DEPLOYMENT = """
create procedure deploy_duty () {{
  declare id int;
  id := BPEL.BPEL.script_upload ('duty', 'file:/duty.bpel', file_to_string ('duty.bpel'));
  BPEL.BPEL.wsdl_upload (id, 'file:/duty.wsdl', file_to_string ('duty.wsdl'));
  BPEL.BPEL.wsdl_upload (id, 'file:/leasing.wsdl', file_to_string ('leasing.wsdl'), 'broker');
  BPEL.BPEL.wsdl_upload (id, 'file:/partners.wsdl', file_to_string ('partners.wsdl'), 'geocoder');
  BPEL.BPEL.wsdl_upload (id, 'file:/partners.wsdl', file_to_string ('partners.wsdl'), 'customs');
  BPEL.BPEL.compile_script (id, '/duty');
}};
vad_install ('{vad}', 0);
deploy_duty ();
DB.DBA.USER_PASSWORD_SET ('dav', '{password}');
user_set_password ('dba', '{password}');
"""


def free_ports(count: int) -> list[int]:
    """Virtuoso cannot be given port 0."""
    sockets = [socket.create_server(("127.0.0.1", 0)) for _ in range(count)]
    ports = [each.getsockname()[1] for each in sockets]
    for each in sockets:
        each.close()
    return ports


def start(stack: ExitStack, root: Path, folder: Path) -> tuple[subprocess.Popen[bytes], int, int]:
    """Returns the server's process, and its ports for SQL and HTTP."""
    sql_port, http_port = free_ports(2)
    (folder / "virtuoso.ini").write_text(
        SETTINGS.format(sql_port=sql_port, http_port=http_port, vad_folder=(root / PACKAGE).parent))
    log = folder / "output"
    with log.open("w") as output:
        server = subprocess.Popen([root / "usr/bin/virtuoso-t", "+foreground"], cwd=folder, stdout=output,
                                  stderr=output)
    stack.callback(server.wait)
    stack.callback(server.kill)  # its database is thrown away
    while "Server online" not in log.read_text():
        if server.poll() is not None:
            sys.exit(f"Virtuoso did not start:\n{log.read_text()}")
        time.sleep(0.1)
    return server, sql_port, http_port


def deploy(root: Path, folder: Path, sql_port: int, broker: str) -> None:
    for file in [HERE / "duty.bpel", *HERE.glob("*.wsdl")]:
        (folder / file.name).write_text(file.read_text().replace("http://127.0.0.1:8080", broker))
    script = DEPLOYMENT.format(vad=str(root / PACKAGE).replace("'", "''"), password=secrets.token_hex())
    # A new database has the account dba with the password dba. The script ends by changing that.
    result = subprocess.run([root / "usr/bin/isql-vt", f"127.0.0.1:{sql_port}", "dba", "dba"], input=script,
                            capture_output=True, text=True)
    if result.returncode or "*** Error" in result.stderr:
        sys.exit(f"Virtuoso did not take the process:\n{result.stderr}")


def main(broker: str) -> None:
    root = next((root for root in (UNPACKED, Path("/")) if (root / PACKAGE).exists()), None)
    if root is None:
        sys.exit("Virtuoso is missing; `scripts/install-deps test` unpacks it.")
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with suppress(KeyboardInterrupt), ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="qcws-virtuoso-")))
        server, sql_port, http_port = start(stack, root, folder)
        deploy(root, folder, sql_port, broker.rstrip("/"))
        print(f"Virtuoso runs the process at http://127.0.0.1:{http_port}/duty until Ctrl-C.", flush=True)
        sys.exit(f"Virtuoso ended with status {server.wait()}.")


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(sys.argv[1])
