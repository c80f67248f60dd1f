from tests.mail.conftest import office, offline_office, tested_market

__all__ = ["office", "offline_office", "tested_market"]
