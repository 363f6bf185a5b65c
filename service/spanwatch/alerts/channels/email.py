"""Plain-text e-mail through an SMTP server."""

import asyncio
import contextlib
from email.headerregistry import Address
from email.message import EmailMessage
from email.policy import SMTP
from email.utils import format_datetime

import aiosmtplib

from spanwatch.alerts.alert import Alert
from spanwatch.alerts.channels.base import AlertChannel, DeliveryError
from spanwatch.alerts.message import AlertMessage
from spanwatch.alerts.secrets import Secrets
from spanwatch.site.alerting import Email
from spanwatch.storage.remote import tls_context

_PORTS = {"starttls": 587, "tls": 465, "none": 25}
_SEVEN_BIT = SMTP.clone(cte_type="7bit")  # every server takes it
_GOODBYE_S = 1
_LOGIN_CODES = (530, 534, 535, 538)


class EmailChannel(AlertChannel):
    """The channel that sends each alert as plain-text e-mail through an SMTP server."""

    subjects_at_once = 1

    def __init__(self, settings: Email, secrets: Secrets) -> None:
        self._settings = settings
        self._password = secrets.text(settings.password_env) if settings.password_env else None
        self._domain = settings.sender.partition("@")[2]

    async def send(self, message: AlertMessage) -> None:
        settings = self._settings
        client = aiosmtplib.SMTP(
            hostname=settings.host,
            port=settings.port or _PORTS[settings.security],
            local_hostname=self._domain,  # left to itself it asks the name server, which may be down
            username=settings.user,
            password=self._password,
            use_tls=settings.security == "tls",
            start_tls=settings.security == "starttls",  # True insists on it
            tls_context=None if settings.security == "none" else await asyncio.to_thread(tls_context),
            timeout=None,
        )
        try:
            await client.connect()
            await client.sendmail(settings.sender, settings.to, self._compose(message).as_bytes())
            with contextlib.suppress(aiosmtplib.SMTPException, OSError):  # the mail is taken, whatever happens now
                await client.quit(timeout=_GOODBYE_S)
        except aiosmtplib.SMTPRecipientsRefused as refused:
            raise _refusal("the address", refused.recipients[0].code, can_be_final=True) from None
        except aiosmtplib.SMTPResponseException as refused:
            is_message = isinstance(refused, aiosmtplib.SMTPDataError)
            raise _refusal("the message" if is_message else "the sender", refused.code, is_message) from None
        except aiosmtplib.SMTPException as error:
            if isinstance(error, OSError):
                raise
            raise DeliveryError("the server does not offer the encryption or login that is asked for") from None
        finally:
            client.close()

    def _compose(self, message: AlertMessage) -> EmailMessage:
        alert, mail = message.alert, EmailMessage(_SEVEN_BIT)
        mail["From"] = Address("spanwatch", *self._settings.sender.split("@"))
        mail["To"] = ", ".join(self._settings.to)
        mail["Subject"] = message.headline.replace("=?", "= ?")  # or the bridge's name could pose as an encoded word
        mail["Date"] = format_datetime(alert.time)
        mail["Message-ID"] = self._message_id(alert)  # the same on a retry, so that mailboxes can drop a repeat
        mail["Auto-Submitted"] = "auto-generated"
        if message.follows:
            mail["In-Reply-To"] = mail["References"] = self._message_id(message.follows)
        if alert.severity == "critical":
            mail["Importance"] = "high"
        mail.set_content("\n\n".join(filter(None, [message.headline, "\n".join(message.details), alert.link])))
        return mail

    def _message_id(self, alert: Alert) -> str:
        return f"<{alert.id}@{self._domain}>"


def _refusal(what: str, code: int, can_be_final: bool) -> DeliveryError:
    """A refused login or sender can be corrected in the settings, so the mail waits for that."""
    if code in _LOGIN_CODES:
        return DeliveryError(f"the server refused the login (SMTP {code})")
    return DeliveryError(f"the server refused {what} (SMTP {code})", is_final=can_be_final and code >= 500)
