"""A self-signed certificate for 127.0.0.1."""

import subprocess
from pathlib import Path
from typing import NamedTuple

from tests.support.needs import program


class Certificate(NamedTuple):
    path: Path
    key: Path


def make_certificate(folder, name="loopback"):
    certificate = Certificate(folder / "loopback.crt", folder / "loopback.key")
    key = ["-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256", "-nodes", "-keyout", certificate.key]
    subject = ["-subj", "/CN=" + name.replace("/", r"\/"), "-addext", "subjectAltName=IP:127.0.0.1"]
    command = [program("openssl"), "req", "-x509", *key, *subject, "-out", certificate.path]
    subprocess.run(command, check=True, capture_output=True)
    return certificate
