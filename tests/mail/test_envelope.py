import email
import email.policy
from email.headerregistry import Address

import pytest

from bolsawatch.mail.envelope import Letter, seal, with_sender


@pytest.mark.parametrize("words", ["ofertas no cumplen", "Corrección: TÉRMICAS DEL AÑIL"])
def test_headers_of_any_length_arrive_as_written(words):
    sender, message_id = Address(addr_spec="a@example.org"), f"<{'1' * 24}@{'long.' * 12}example.org>"
    for length in range(1, 200, 7):
        subject = (f"[bolsawatch] {words} " * 9)[:length].strip()
        data = seal(Letter(subject, "ñ", "<p>ñ</p>", {}), sender, "b@example.org", message_id, message_id)
        assert data.isascii() and data.count(message_id.encode()) == 3
        message = email.message_from_bytes(with_sender(data, sender), policy=email.policy.default)
        assert message["Subject"] == subject
