"""Users, signing in, roles and ownership. Every broker here listens on loopback."""

import base64
import http.client
import shutil
import stat
import subprocess
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest
import requests
import zeep
from zeep.wsse.username import UsernameToken

from support import program, providers, soap
from support.certificates import Authority
from support.files import INPUT, NAMED, call, catalog, process, service_class
from support.program import wait_until
from support.soap import ask
from support.users import user
from support.wire import mtom, service

WSSE = "http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss-wssecurity-secext-1.0.xsd"
PASSWORD = "s3cret: <wörd>"
ROLES = {"ann": "caller", "bob": "caller", "pat": "publisher", "root": "admin"}
INLINE = f"<processXml>{process()}</processXml>"


def basic(name, password=PASSWORD):
    return {"Authorization": "Basic " + base64.b64encode(f"{name}:{password}".encode()).decode()}


def security(name="ann", password=PASSWORD, rest="", attributes='s:mustUnderstand="1"'):
    return (f'<w:Security xmlns:w="{WSSE}" {attributes}><w:UsernameToken><w:Username>{name}</w:Username>'
            f'<w:Password>{password.replace("<", "&lt;")}</w:Password></w:UsernameToken>{rest}</w:Security>')


def security_code(answer):
    code = answer.body.find("faultcode" if answer.version == "1.1" else ".//{*}Subcode/{*}Value")
    prefix, name = code.text.split(":")
    assert code.nsmap[prefix] == WSSE
    return name


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    """The file of users, and their tokens. Passwords are slow to make, so only two have one."""
    file = tmp_path_factory.mktemp("users") / "users.xml"
    extras = {"ann": ["--ask-password", "--certificate", "ann-laptop"], "pat": ["--ask-password"]}
    return file, {name: user(file, "add", name, "--role", role, "--new-token", *extras.get(name, []),
                             password=PASSWORD).stdout.strip() for name, role in ROLES.items()}


@pytest.fixture
def users(made, tmp_path):
    return shutil.copy(made[0], tmp_path / "users.xml")


@pytest.fixture
def bearer(made):
    return lambda name: {"Authorization": f"Bearer {made[1][name]}"}


@pytest.fixture
def mock(provider):
    return provider()


@pytest.fixture
def start(broker, mock, users):
    classes = catalog(service_class("a", mock.url))
    return lambda *options: broker(classes, process(), options=["--users", users, *options])


def test_the_file_is_private_and_holds_no_secret(made):
    file, tokens = made
    assert stat.S_IMODE(file.stat().st_mode) == 0o600
    assert not any(secret in file.read_text() for secret in ["s3cret", *tokens.values()])
    assert user(file, "list").stdout.splitlines()[:2] == [
        "ann\tcaller\tpassword token certificate=ann-laptop", "bob\tcaller\ttoken"]


@pytest.mark.parametrize("arguments, problem", [
    ("add ann --role admin --new-token", "exists"), ("add eve --new-token", "needs a --role"),
    ("add eve --role amdin", "'admin'"), ("add eve --role caller", "at least 8"),
    ("add e:ve --role caller", "colon"), ("remove eve", "no user"), ("change bob", "nothing"),
    ("add eve --role caller --password hunter22", "--password"),
    ("change bob --certificate ann-laptop", "another user"),
])
def test_a_bad_change_leaves_the_file(users, arguments, problem):
    before = users.read_bytes()
    result = user(users, *arguments.split())
    assert result.returncode == 2 and problem in result.stderr
    assert users.read_bytes() == before


@pytest.mark.parametrize("address", ["0.0.0.0:0", "[::]:0", "192.0.2.1:0", "broker.invalid:0"])
def test_listening_beyond_loopback_needs_users_or_a_waiver(users, tmp_path, address):
    def refusal(*options):
        # The catalog is missing and is read before the port opens, so nothing is ever bound.
        result = program.run("serve", "--listen", address, "--catalog", tmp_path / "missing.xml", *options)
        assert result.returncode == 2
        return result.stderr
    assert "not a loopback address" in refusal()
    assert "missing.xml" in refusal("--users", users)
    assert "missing.xml" in refusal("--anonymous", "anywhere")
    assert "contradicts" in refusal("--anonymous", "anywhere", "--users", users)


def test_nothing_but_the_brokers_wsdl_is_open(start, mock):
    running = start()
    for path in ("/broker", "/broker?wsdl", "/services/a", "/processes/p", "/leases/1/only", "/", "/other"):
        answer = soap.post(running.url + path, "<m/>")
        assert (answer.status, security_code(answer)) == (401, "FailedAuthentication")
        assert answer.headers["WWW-Authenticate"].startswith("Basic")
    assert soap.get(f"{running.url}/processes/p?wsdl").status == 401
    assert soap.get(f"{running.url}/broker?wsdl").status == 200
    for value in ("", "Basic", "Basic ====", "Basic !", "Basic YW5u", "Bearer", "Bearer 0", "Digest x"):
        assert call(running, headers={"Authorization": value}).status == 401
    assert call(running, headers=basic("ann")).status == 200
    for headers in (basic("ann", "wrong"), basic("bob", ""), basic("nobody")):
        assert call(running, headers=headers).status == 401
    assert len(mock.requests) == 1


def test_a_burst_shares_one_hash_and_guesses_are_bounded(start, bearer):
    running = start()
    with ThreadPoolExecutor(60) as pool:
        assert set(pool.map(lambda _: call(running, headers=basic("ann")).status, range(60))) == {200}
        guesses = [pool.submit(call, running, headers=basic("pat", f"guess {n}")) for n in range(60)]
        wait_until(lambda: any(guess.done() and guess.result().status == 503 for guess in guesses))
        assert call(running, headers=basic("ann")).status == 200
        assert call(running, headers=bearer("bob")).status == 200
        running.daemon.kill()  # rather than wait for the hashes
    assert "guess" not in running.log


@pytest.mark.parametrize("version", soap.VERSIONS)
def test_a_username_token_is_understood(start, bearer, version):
    running = start()
    assert call(running, header=security(), version=version).fault is None

    def stamp(year):
        return f'<Timestamp xmlns="urn:u"><Expires>{year}-01-01T00:00:00.5Z</Expires></Timestamp>'
    assert call(running, header=security(rest=stamp(2999)), version=version).fault is None
    assert call(running, header=security(rest="<Signature/>", attributes=""), version=version).fault is None
    elsewhere = 's:actor="urn:other"' if version == "1.1" else 's:role="urn:other"'
    for header, code in [(security(password="wrong"), "FailedAuthentication"),
                         (security(attributes=elsewhere), "FailedAuthentication"),
                         (security(rest=stamp(2001)), "MessageExpired"),
                         (security(rest="<Signature/>"), "UnsupportedSecurityToken"),
                         (security() * 2, "InvalidSecurity")]:
        assert security_code(call(running, header=header, version=version)) == code
    assert "different users" in call(running, header=security(), headers=bearer("root")).fault.reason
    other = security() + '<x xmlns="urn:x" s:mustUnderstand="1"/>'
    assert call(running, header=other, version=version).fault.code == "MustUnderstand"


@pytest.mark.parametrize("body", ["<m>" * 300 + "</m>" * 300, "<m>"], ids=["deep", "broken"])
def test_a_username_token_that_cannot_be_read_is_explained(start, body):
    answer = call(start(), body, header=security())
    assert answer.status == 401 and "well-formed envelope within max-depth" in answer.fault.reason


def test_zeep_and_php_sign_in(start):
    wsdl = start().url + "/broker?wsdl"
    session = requests.Session()
    session.auth = (b"ann", PASSWORD.encode())
    for options in ({"transport": zeep.Transport(session=session)}, {"wsse": UsernameToken("ann", PASSWORD)}):
        assert zeep.Client(wsdl, **options).service.ListProcesses()[0].name == "p"
    with pytest.raises(zeep.exceptions.Fault, match="PasswordDigest.*only hashes"):
        zeep.Client(wsdl, wsse=UsernameToken("ann", PASSWORD, use_digest=True)).service.ListProcesses()

    script = """$client = new SoapClient($argv[1], ['login' => 'ann', 'password' => $argv[2],
                                                    'cache_wsdl' => 0]);
                echo json_encode($client->ListProcesses([]));
                try { $client->ListSources([]); } catch (SoapFault $fault) { echo $fault->getMessage(); }"""
    output = subprocess.run(["php", "-r", script, wsdl, PASSWORD], capture_output=True, text=True).stdout
    assert '"name":"p"' in output and "needs the role admin" in output


def test_a_client_certificate_signs_in_its_user(start, tmp_path):
    authority = Authority(tmp_path, "ca")
    own = authority.issue("broker")
    running = start("--tls-certificate", own.certificate, "--tls-key", own.key,
                    "--tls-client-ca", authority.file)

    def status(name):
        shown = authority.issue(name)
        return requests.post(f"{running.url}/processes/p", soap.envelope("<m/>"), verify=str(authority.file),
                             cert=(str(shown.certificate), str(shown.key))).status_code
    assert (status("ann-laptop"), status("root")) == (200, 401)


def test_roles_decide_each_path_and_operation(start, bearer):
    running = start()
    callers, admins = {"ann", "root"}, {"root"}
    table = [("Plan", INLINE, callers), ("Invoke", NAMED + INPUT, callers),
             ("Invoke", INLINE + INPUT, admins),
             ("Reserve", INLINE, callers), ("Release", "", callers), ("GetExecution", "", callers),
             ("ListProcesses", "", callers), ("GetQos", "", callers | {"pat"}), ("Report", "", admins),
             ("ListSources", "", admins), ("Deploy", "", admins), ("Undeploy", "", admins)]
    offered = zeep.Client(f"{running.url}/broker?wsdl").service
    assert {row[0] for row in table} == {name for name, _ in offered}
    for name in ("ann", "pat", "root"):
        for operation, content, allowed in table:
            status = ask(running, operation, content, headers=bearer(name)).status
            assert (status != 403) == (name in allowed), (name, operation)
        for path, allowed in [("/services/a", callers), ("/processes/p", callers), ("/leases/1/x", callers),
                              ("/other", set())]:
            status = soap.post(running.url + path, "<m/>", headers=bearer(name)).status
            assert (status != 403) == (name in allowed), (name, path)


def test_changes_to_the_file_take_effect(start, users, bearer):
    running = start()
    assert call(running, headers=basic("ann")).status == 200
    user(users, "change", "ann", "--ask-password", password="another one")
    user(users, "change", "root", "--role", "publisher")
    user(users, "remove", "bob")
    wait_until(lambda: call(running, headers=bearer("bob")).status == 401)
    assert [call(running, headers=headers).status
            for headers in (basic("ann"), basic("ann", "another one"), bearer("root"))] == [401, 200, 403]
    users.write_text("<users>")
    running.daemon.wait_for("the old users stay in use")
    assert call(running, headers=bearer("ann")).status == 200


def test_anothers_execution_is_like_an_unknown_one(start, bearer, mock):
    running = start()
    answers = [call(running, headers=bearer("ann")), call(running, query="?x=1", headers=bearer("ann")),
               soap.post(service(running), "<m/>", headers=bearer("ann"))]
    mock.behaviour = providers.hang_up()
    answers.append(soap.post(service(running), "<m/>", headers=bearer("ann")))
    ids = [answer.headers["QCWS-Execution-Id"] for answer in answers]

    def look_up(key, name, operation="GetExecution"):
        return ask(running, operation, f"<id>{key}</id>", headers=bearer(name))
    for key in ids:
        assert look_up(key, "ann").status == look_up(key, "root").status == 200
        for operation in ("GetExecution", "Release"):
            unknown = look_up("0" * 32, "bob", operation).content
            assert look_up(key, "bob", operation).content == unknown.replace(b"0" * 32, key.encode())
    running.restart()
    assert (look_up(ids[0], "ann").status, look_up(ids[0], "bob").status) == (200, 500)


def test_a_lease_works_only_for_its_caller(start, bearer, mock):
    running = start()
    lease = ask(running, "Reserve", NAMED, headers=bearer("ann"))
    key, address = lease.text("id"), lease.body.findtext(".//{*}step/{*}address")

    def as_seen_by_bob(key):
        options = {"headers": bearer("bob")}
        header = f'<lease xmlns="urn:qcws:1">{key}</lease>'
        answers = [soap.post(f"{running.url}/leases/{key}/only", "<m/>", **options),
                   soap.post(service(running), "<m/>", header=header, **options),
                   soap.request("GET", f"{running.url}/leases/{key}/only?wsdl", **options),
                   ask(running, "GetExecution", f"<id>{key}</id>", **options),
                   ask(running, "Release", f"<id>{key}</id>", **options)]
        return [answer.content.replace(key.encode(), b"ID") for answer in answers]
    unknown = as_seen_by_bob(key[:-4] + "0000")
    assert as_seen_by_bob(key) == unknown and not mock.requests
    assert soap.post(address, "<m/>", header=security()).fault is None
    assert ask(running, "Release", f"<id>{key}</id>", headers=bearer("ann")).text("outcome") == "success"
    assert as_seen_by_bob(key) == unknown


@pytest.mark.parametrize("has_users", [True, False])
def test_credentials_reach_neither_a_provider_nor_the_log(broker, provider, users, has_users):
    mock = provider(providers.raw(soap.envelope("<m/>"), content_type="text/xml"))
    running = broker(catalog(service_class("a", mock.url)), process(), options=[
        "--pass-http-header", "authorization", "--pass-http-header", "Cookie", "--log-level", "debug",
        "--pass-soap-header", f"{{{WSSE}}}*", *(["--users", users] if has_users else [])])
    headers = basic("ann") | {"Cookie": "a=s3cret"}
    header = security(attributes="") + security(attributes='s:actor="urn:provider"') + "<kept/>"
    assert call(running, header=header, headers=headers).status == 200
    assert soap.post(service(running), "<m/>", header=header, headers=headers).status == 200
    for charset in ("utf-8", "utf-16-le"):
        mark = "" if charset == "utf-8" else "\ufeff"
        kind, package = mtom(mark + soap.envelope("<m/>", header=header), charset=charset)
        answer = soap.post_raw(service(running), package, headers=headers | {"Content-Type": kind})
        assert answer.status == 200
        assert mock.requests[-1].content == mtom(mark + soap.envelope("<m/>", header="<kept/>"),
                                                 charset=charset)[1]
    for request in mock.requests:
        assert b"s3cret" not in request.content and not set(request.headers) & set(headers)
    assert "s3cret" not in running.log and headers["Authorization"][6:] not in running.log


@pytest.mark.parametrize("has_users", [True, False])
def test_a_signed_message_is_forwarded_untouched(broker, provider, users, has_users):
    mock = provider(providers.raw(soap.envelope("<m/>"), content_type="text/xml"))
    running = broker(catalog(service_class("a", mock.url)), options=["--users", users] if has_users else [])
    header = f'<w:Security xmlns:w="{WSSE}" s:mustUnderstand="1"><Signature/></w:Security>'
    signed = soap.envelope("<m/>", header=header).encode()
    answer = soap.post_raw(service(running), signed, headers=basic("ann") | {"Content-Type": "text/xml"})
    assert (answer.status, mock.requests[-1].content) == (200, signed)


def uddi(broker, api, operation, content="", attributes="", **options):
    """The text of the answer's authInfo, its error code, or None."""
    body = f'<{operation} xmlns="urn:uddi-org:api_v3" {attributes}>{content}</{operation}>'
    answer = soap.post(f"{broker.url}/uddi/{api}", body, **options)
    return answer.body.find(".//{*}errInfo").get("errCode") if answer.fault else answer.text("authInfo")


def save(broker, token="", **options):
    content = f"<authInfo>{token}</authInfo><businessEntity><name>b</name></businessEntity>"
    return uddi(broker, "publish", "save_business", content, **options)


def test_the_registrys_publishers_are_the_users_with_that_role(start, users, bearer):
    running = start("--allow-host", "127.0.0.1")

    def log_in(name):
        attributes = f'userID="{name}" cred="{PASSWORD.replace("<", "&lt;")}"'
        return uddi(running, "security", "get_authToken", attributes=attributes)

    def find(token):
        return uddi(running, "inquiry", "find_business", f"<authInfo>{token}</authInfo><name>b</name>")
    assert log_in("newcomer") == "E_unknownUser"
    ann, pat = log_in("ann"), log_in("pat")
    assert [save(running, pat), save(running, headers=bearer("pat")), find(ann)] == [None] * 3
    assert save(running, ann) == save(running, headers=bearer("bob")) == "E_userMismatch"
    assert save(running) == find("") == "E_authTokenRequired"
    user(users, "change", "pat", "--drop", "password")
    wait_until(lambda: save(running, pat) == "E_authTokenExpired")


def test_a_sign_in_does_not_outlast_its_request_on_a_connection(start, bearer):
    running = start("--allow-host", "127.0.0.1")
    body = soap.envelope('<save_business xmlns="urn:uddi-org:api_v3">'
                         "<businessEntity><name>b</name></businessEntity></save_business>")
    with closing(http.client.HTTPConnection(running.url[7:])) as connection:
        def publish(headers):
            connection.request("POST", "/uddi/publish", body, headers | {"Content-Type": "text/xml"})
            return connection.getresponse().read()
        assert b"businessDetail" in publish(bearer("pat"))
        assert b"E_authTokenRequired" in publish({})


def test_with_users_the_registry_takes_entries_only_once_hosts_are_allowed(start, bearer):
    assert save(start(), headers=bearer("pat")) == "E_valueNotAllowed"


def test_qcws_providers_signs_in(start, made, write):
    url = start().url
    assert "--user" in program.run("providers", url).stderr
    as_admin = program.run("providers", url, "--token-file", write("token", made[1]["root"] + "\n"))
    assert "a-provider" in as_admin.stdout and not as_admin.stderr
    as_caller = program.run("providers", url, "--user", "ann", "--password-file", write("password", PASSWORD))
    assert "a-provider" in as_caller.stdout and "only an admin" in as_caller.stderr
    wrong = program.run("providers", url, "--token-file", write("token", "stale"))
    assert wrong.returncode == 1 and "is wrong" in wrong.stderr
