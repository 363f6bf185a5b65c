"""Against aiosmtpd, a real SMTP server."""

import contextlib
import email
import email.policy
import ssl

import pytest
from aiosmtpd.controller import Controller
from aiosmtpd.smtp import AuthResult

from tests.support.alerting import make_event, make_part
from tests.support.needs import free_port
from tests.support.receiver import eventually
from tests.support.tls import make_certificate

pytestmark = pytest.mark.filterwarnings("ignore:Session.login_data is deprecated")
LOGIN = {"user": "gateway", "password_env": "PASSWORD"}


class Mailbox:
    def __init__(self):
        self.mails, self.logins = [], []

    async def handle_RCPT(self, server, session, envelope, address, options):
        refusals = {"gone@example.org": "550 no such user", "busy@example.org": "451 try later"}
        envelope.rcpt_tos += [] if address in refusals else [address]
        return refusals.get(address, "250 OK")

    async def handle_DATA(self, server, session, envelope):
        self.mails.append(email.message_from_bytes(envelope.content, policy=email.policy.default))
        return "250 OK"

    def check_login(self, server, session, envelope, mechanism, login):
        self.logins.append(login.password)
        return AuthResult(success=login.password == b"s3cr3t", handled=False)


@pytest.fixture
def smtp(tmp_path, monkeypatch):
    """`smtp(security)` gives a mailbox and the [[email]] table that leads to it."""
    with contextlib.ExitStack() as stack:

        def start(security, is_trusted=True):
            mailbox, certificate = Mailbox(), make_certificate(tmp_path)
            context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
            context.load_cert_chain(*certificate)
            if is_trusted:
                monkeypatch.setenv("SSL_CERT_FILE", str(certificate.path))
            options = {"starttls": {"tls_context": context}, "tls": {"ssl_context": context}, "none": {}}[security]
            options |= {"authenticator": mailbox.check_login, "auth_require_tls": False, "server_hostname": "localhost"}
            server = Controller(mailbox, "127.0.0.1", free_port(), ready_timeout=30, **options)
            server.start()
            stack.callback(server.stop)
            addresses = {"sender": "gateway@example.org", "to": ["oncall@example.org"]}
            return mailbox, {"host": "127.0.0.1", "port": server.port, "security": security} | addresses

        yield start


def outcomes(service, alert):
    def tried():
        deliveries = service.history.find(alert.id).deliveries
        return all(delivery.attempts for delivery in deliveries) and deliveries

    return {delivery.receiver: (delivery.state, delivery.error) for delivery in eventually(tried)}


@pytest.mark.parametrize("security", ["starttls", "tls"])
def test_a_mail_goes_encrypted_with_a_login(start_service, smtp, clock, security):
    mailbox, settings = smtp(security)
    service = start_service({"PASSWORD": "s3cr3t"}, email=[settings | LOGIN], name="明石橋\r\nBcc: x@example.org")
    (alert,) = service.announce(make_event(), clock())
    (mail,) = eventually(lambda: mailbox.mails)
    assert mail["Subject"] == "明石橋 Bcc: x@example.org: pier-2 has lost 30% of its stiffness. Inspect pier-2 first."
    assert (mail["Bcc"], mail["Message-ID"]) == (None, f"<{alert.id}@example.org>")
    assert mail.get_content().splitlines()[-1] == alert.link
    assert mailbox.logins == [b"s3cr3t"]


def test_a_revision_is_a_reply_to_the_first_mail(start_service, smtp, clock):
    mailbox, settings = smtp("none")
    service = start_service(email=[settings])
    service.announce(make_event(), clock())
    service.announce(make_event(make_part("unchanged", after=1.1), revision=2), clock())
    eventually(lambda: len(mailbox.mails) == 2)
    assert mailbox.mails[1]["In-Reply-To"] == mailbox.mails[0]["Message-ID"]


def test_each_address_has_an_outcome_of_its_own(start_service, smtp, clock):
    _, settings = smtp("none")
    service = start_service(email=[settings | {"to": ["gone@example.org", "busy@example.org", "oncall@example.org"]}])
    assert outcomes(service, *service.announce(make_event(), clock())) == {
        "email:gone@example.org": ("failed", "the server refused the address (SMTP 550)"),
        "email:busy@example.org": ("pending", "the server refused the address (SMTP 451)"),
        "email:oncall@example.org": ("delivered", None),
    }


@pytest.mark.parametrize(
    ("offered", "is_trusted", "complaint", "logins"),
    [
        ("starttls", True, "refused the login", True),
        ("none", True, "encryption", False),
        ("starttls", False, "not trusted", False),
    ],
)
def test_a_failed_login_is_retried_and_never_goes_to_a_stranger(
    start_service, smtp, clock, offered, is_trusted, complaint, logins
):
    mailbox, settings = smtp(offered, is_trusted)
    service = start_service({"PASSWORD": "wr0ng"}, email=[settings | LOGIN | {"security": "starttls"}])
    ((state, error),) = outcomes(service, *service.announce(make_event(), clock())).values()
    assert complaint in error
    assert (state, bool(mailbox.logins)) == ("pending", logins)
