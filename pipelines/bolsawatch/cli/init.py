"""`init`: a first home."""

import typer

from bolsawatch.cli.options import Home, Reference
from bolsawatch.cli.printing import say
from bolsawatch.settings import SETTINGS_FILE, SETTINGS_TEMPLATE, load_settings

app = typer.Typer()

_CRO1_PAGE = "https://www1.upme.gov.co/DemandayEficiencia/Paginas/costos-de-racionamiento.aspx"
_PURPOSES = {
    SETTINGS_FILE: "where XM's files come from, and which companies are yours",
    "cro1": "UPME's rationing cost, a row each month",
    "control": "who controls whom; without it, parent companies are not tested",
    "resources": "optional: plants and SIC codes that the built-in table lacks",
    "recipients": "optional: who gets mail",
    "offers": "optional: your own offers, for a verdict before XM publishes the prices",
    "costs": "optional: your own thermal costs, where TOTALDIA does not give them",
}


@app.command()
def init(home: Home = None, reference: Reference = None) -> None:
    """Write a commented settings file and empty reference tables. Nothing is overwritten."""
    from bolsawatch import durable
    from bolsawatch.formats.reference.files import files_of
    from bolsawatch.formats.reference.layout import TEMPLATES

    settings = load_settings(home, reference=reference)
    files = {SETTINGS_FILE: (settings.home / SETTINGS_FILE, SETTINGS_TEMPLATE.read_text(encoding="utf-8"))}
    for table, header in TEMPLATES.items():
        present = files_of(settings.reference, table)
        files[table] = (present[0] if present else settings.reference / f"{table}.csv"), header
    for name, (path, text) in files.items():
        if path.exists():
            say(f"Kept   {path}")
        else:
            durable.write_file(path, text.encode())
            say(f"Wrote  {path}  ({_PURPOSES[name]})")
    say(f"Next: set `source` in {SETTINGS_FILE}, add a row to cro1, and run `bolsawatch check`.")
    say(f"UPME publishes CRO1 at {_CRO1_PAGE}")
