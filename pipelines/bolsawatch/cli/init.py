"""`init`: a first home."""

import typer

from bolsawatch.cli.options import Home, Reference
from bolsawatch.cli.printing import say
from bolsawatch.settings import SETTINGS_FILE, SETTINGS_TEMPLATE, load_settings

app = typer.Typer()


@app.command()
def init(home: Home = None, reference: Reference = None) -> None:
    """Write a commented settings file and empty reference tables. Nothing is overwritten."""
    from bolsawatch import durable
    from bolsawatch.formats.reference.records import TEMPLATES, find_tables

    settings = load_settings(home, reference=reference)
    present = find_tables(settings.reference) if settings.reference.is_dir() else {}
    files = {settings.home / SETTINGS_FILE: SETTINGS_TEMPLATE.read_text(encoding="utf-8")}
    files |= {present.get(name, settings.reference / f"{name}.csv"): text for name, text in TEMPLATES.items()}
    for path, text in files.items():
        if path.exists():
            say(f"Kept   {path}")
        else:
            durable.write_file(path, text.encode())
            say(f"Wrote  {path}")
    say(f"Next: set `source` in {SETTINGS_FILE}, add a row to cro1, and run `bolsawatch check`.")
