"""The fuzzers' seeds: the repository's files, the messages below, and past findings.

usage: corpus.py seed TARGET FOLDER    writes the seeds there, and a dictionary to FOLDER.dict
       corpus.py replay PROGRAM        runs every target on its seeds and on seeded mutations of them
"""

import gzip
import os
import random
import re
import subprocess
import sys
import tempfile
from pathlib import Path

HERE = Path(__file__).resolve().parent
ROOT = HERE.parent.parent
MUTATIONS = 1000
MARKUP = [b"<!--", b"-->", b"<![CDATA[", b"]]>", b"<?", b"?>", b"&amp;", b"&#13;", b"&#x10FFFF;", b"\r\n",
          b"\0", b"\xef\xbb\xbf", b"\xc3\xa9", b' xmlns=""', b' xmlns:p="urn:p"', b' xml:lang="en"',
          b"9999999999999999999"]


def files(*patterns):
    return [path.read_bytes() for folder in ("config", "tests/cases", "wsdl") for pattern in patterns
            for path in sorted((ROOT / folder).rglob(pattern))]


def xml_seeds():
    text = "<a b='é' xmlns:p='urn:p'><p:c p:d=\"&lt;\">x<!-- y --><![CDATA[<]]>&#233;</p:c><?e f?></a>"
    declared = [f"<?xml version='1.0' encoding='{name}'?>{text}".encode(name)
                for name in ("utf-8", "utf-16", "utf-16be", "iso-8859-1", "windows-1252")]
    return declared + [b"<a xmlns='urn:a' b='1'><c xmlns=''>&amp;</c></a>"] + files("re*.xml", "process.xml")


def http_seeds():
    packed = gzip.compress(b"<a/>" * 50, mtime=0)
    rests = [b"Content-Length: 4\r\nConnection: keep-alive\r\nExpect: 100-continue\r\n\r\n<a/>",
             b"Transfer-Encoding: chunked\r\n\r\n2;x=y\r\n<a\r\n2\r\n/>\r\n0\r\nTrailer: z\r\n\r\n",
             b"Content-Encoding: gzip\r\nContent-Length: %d\r\n\r\n%s" % (len(packed), packed),
             b"Folded: a\r\n b\r\nConnection: close\r\n\r\nrest"]
    starts = [b"POST /processes/a%20b?maxTime=1s HTTP/1.1\r\nHost: h\r\n", b"HTTP/1.0 200 OK\r\n"]
    return [start + rest for start in starts for rest in rests] + [
        packed, b"http://a.invalid:80/b/c?d=e#f\n../g?h", b"https://[2001:db8::1]/\n//b.invalid",
        b"/a/b%2F?wsdl&c=d+e", b"192.0.2.0/24\n192.0.2.7", b"*.a.invalid\nb.a.invalid",
        b"[::1]:8080\n::1", b"gzip;q=0.5, *;q=0"]


def soap_seeds():
    headers = (b'<s:Header xmlns:w="http://www.w3.org/2005/08/addressing"><w:MessageID>urn:1</w:MessageID>'
               b'<w:Action s:mustUnderstand="1">a</w:Action><w:ReplyTo><w:Address>b</w:Address></w:ReplyTo>'
               b'<h xmlns="urn:h" s:actor="c" s:role="d" s:relay="true" s:mustUnderstand="true"/></s:Header>')
    bodies = [b'<a><x:Include xmlns:x="http://www.w3.org/2004/08/xop/include" href="cid:p%41"/></a>',
              b"<s:Fault><faultcode>s:Client.A</faultcode><faultstring>b</faultstring>"
              b"<detail><c/></detail></s:Fault>",
              b'<s:Fault><s:Code><s:Value>s:Sender</s:Value><s:Subcode><s:Value xmlns:p="urn:p">p:A</s:Value>'
              b"</s:Subcode></s:Code><s:Reason><s:Text>b</s:Text></s:Reason>"
              b"<s:Detail><c/></s:Detail></s:Fault>"]
    seeds = []
    for media, uri in ((b"text/xml", b"http://schemas.xmlsoap.org/soap/envelope/"),
                       (b"application/soap+xml", b"http://www.w3.org/2003/05/soap-envelope")):
        for body in bodies:
            envelope = b'<s:Envelope xmlns:s="%s">%s<s:Body>%s</s:Body></s:Envelope>' % (uri, headers, body)
            seeds += [media + b'; action="a"\n' + envelope,
                      media + b"; charset=utf-16\n" + envelope.decode().encode("utf-16"),
                      b'multipart/related; boundary="b"; start="<r>"\n--b\r\nContent-ID: <r>\r\n'
                      b'Content-Type: application/xop+xml; type="%s"\r\n\r\n%s\r\n--b\r\nContent-ID: <pA>\r\n'
                      b"Content-Transfer-Encoding: binary\r\nContent-Length: 2\r\n\r\nxy\r\n--b--"
                      % (media, envelope)]
    return seeds + [b"text/xml\n" + request for request in files("request.xml")]


def credential_seeds():
    oasis = b"http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss-"
    message = (b'<s:Envelope xmlns:s="http://schemas.xmlsoap.org/soap/envelope/"><s:Header><h xmlns="urn:h"/>'
               b'<Security xmlns="%swssecurity-secext-1.0.xsd" s:mustUnderstand="1"%s><UsernameToken>'
               b'<Username>a</Username><Password Type="%susername-token-profile-1.0#PasswordText">b&amp;'
               b"</Password></UsernameToken><Timestamp><Expires>2999-01-01T00:00:00.5Z</Expires></Timestamp>"
               b"</Security></s:Header><s:Body><a/></s:Body></s:Envelope>")
    messages = [message % (oasis, actor, oasis) for actor in (b"", b' s:actor="urn:other"')]
    return [header + b"\n" + each for header in (b"Basic YTpiOmM=", b"bearer  abc")
            for each in [*messages, messages[0].decode().encode("utf-16")]]


def reader_seeds():
    return files("catalog.xml", "process.xml", "quote.xml", "*.bpel") + [
        b"1.5s", b"P1DT2H3M1.5S", b"99.9%", b"0.000002", b"1e3",
        b"concat($a/p:b[@c = 'd'], 1 div 2) or -count($e//*)",
        b'<request><a xmlns="urn:a" b="{$input/a/@b}">{{{$input/a + 1}}}'
        b'<copy xmlns="" select="$input/*"/></a></request>',
        b'<requirements maxTime="1s" maxCost="2" minAvailability="99%">'
        b'<limit name="a" max="1"/></requirements>',
        b'<process name="a"><sequence><invoke name="b" class="c"/>'
        b'<invoke name="d" process="e"/></sequence></process>']


def wsdl_seeds():
    importer = (b'<definitions xmlns="http://schemas.xmlsoap.org/wsdl/"><import location="../b.wsdl"/><types>'
                b'<schema xmlns="http://www.w3.org/2001/XMLSchema"><include schemaLocation="c.xsd"/>'
                b'</schema></types></definitions>\f%s\f'
                b'<schema xmlns="http://www.w3.org/2001/XMLSchema"/>')
    return files("*.wsdl") + [importer % wsdl for wsdl in files("customs.wsdl", "landed.wsdl")]


SEEDS = {"xml": xml_seeds, "http": http_seeds, "soap": soap_seeds, "credentials": credential_seeds,
         "readers": reader_seeds, "wsdl": wsdl_seeds}


def seeds_of(target):
    return SEEDS[target]() + [path.read_bytes() for path in sorted(HERE.glob(f"findings/{target}-*"))]


def words_in(seeds):
    """Whole tags and attributes, since a mutation that keeps a file well-formed gets further."""
    found = re.findall(rb'<[^<>]{1,58}/>| [\w:]{1,20}="[^"]{0,36}"|[A-Za-z][\w-]{2,30}', b" ".join(seeds))
    return sorted(set(found + MARKUP))


def mutated(seed, words, chance):
    for _ in range(chance.randint(1, 3)):
        ends = [match.end() for match in re.finditer(rb'[>"\n]', seed)]
        place = chance.choice(ends) if ends and chance.random() < 0.7 else chance.randint(0, len(seed))
        piece = chance.choice([chance.choice(words), chance.choice(words), chance.randbytes(1), b""])
        seed = seed[:place] + piece + seed[place + chance.choice([0, 0, 0, 1, 8]):]
    return seed


def write(inputs, folder):
    folder.mkdir(parents=True, exist_ok=True)
    for number, data in enumerate(inputs):
        (folder / f"seed-{number}").write_bytes(data)
    return [f"seed-{number}" for number in range(len(inputs))]


def seed(target, folder):
    seeds = seeds_of(target)
    write(seeds, Path(folder))
    lines = ('"' + "".join(f"\\x{byte:02x}" for byte in word) + '"\n' for word in words_in(seeds))
    Path(folder + ".dict").write_text("".join(lines))


def replay(program):
    for target in SEEDS:
        seeds, chance = seeds_of(target), random.Random(1)
        words, small = words_in(seeds), [each for each in seeds if len(each) < 10_000]
        inputs = seeds + [mutated(chance.choice(small), words, chance) for _ in range(MUTATIONS)]
        with tempfile.TemporaryDirectory() as folder:
            run = subprocess.run([Path(program).resolve(), *write(inputs, Path(folder))], cwd=folder,
                                 text=True, errors="replace", stderr=subprocess.PIPE,
                                 env={**os.environ, "QCWS_FUZZ_TARGET": target})
        started = run.stderr.count("Running: ")
        if run.returncode != 0 or started != len(inputs):
            sys.exit(f"{target} failed on {inputs[started - 1]!r}\n{run.stderr.rpartition('Running: ')[2]}")
        print(f"{target}: {started} inputs")


if __name__ == "__main__":
    match sys.argv[1:]:
        case ["seed", name, place] if name in SEEDS:
            seed(name, place)
        case ["replay", path]:
            replay(path)
        case _:
            sys.exit(__doc__)
