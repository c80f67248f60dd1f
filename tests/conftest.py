import os

from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")

for _name in [name for name in os.environ if name.startswith("BOLSAWATCH_")]:
    del os.environ[_name]  # A developer's real sources and mail server must never reach a test.
