"""The chain from a verdict to the lines of the files that it rests on, as plain text."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date

from bolsawatch.names import exact_name
from bolsawatch.reports.kit.csv_text import cell_text
from bolsawatch.reports.kit.formatting import beside, hours_text
from bolsawatch.reports.kit.plain_text import table
from bolsawatch.reports.kit.wording import reason_text
from bolsawatch.surveillance.control_paths import control_path
from bolsawatch.warehouse.database import Connection, Row, rows

_VIEWS = (
    *("revision", "evidence", "declaration", "demand", "control", "holding", "ior", "conduct"),
    *("cro1", "window_price", "non_thermal_pref", "thermal_pref", "own_figure"),
)
_FUEL = ("csc", "ctc")
_CHOICES = {
    "prescribed": "prescribed by the calendar",
    "latest_published": "stands in for {}: the latest published by d+1",
    "earliest_held": "stands in for {}: the earliest held",
    "missing": "no usable version; {} is prescribed",
}
_BASES = {
    "own_cost": "the plant's own cost of d-2 in TX1",
    "earlier_cost": "no cost on d-2, so the latest earlier one, in its latest version published by d+1",
    "technology_average": "no cost on file, so the mean of the plants of its technology that have one",
    "own_cost_table": "XM's files give no firm or later cost, so the latest row of the costs table up to d-2",
    "zero_cost": "no cost on file for it or for any plant of its technology, so CSC and CTC are zero",
}


class _Day:
    """One day's rows of the public views."""

    def __init__(self, connection: Connection, day: date) -> None:
        self._rows = {
            view: rows(connection, f"FROM main.{view} WHERE operating_day = ? ORDER BY ALL", [day])
            for view in _VIEWS
        }

    def where(self, view: str, **wanted: object) -> list[Row]:
        return [row for row in self._rows[view] if all(row[key] == value for key, value in wanted.items())]

    def cite(self, lines: Sequence[int], **file: object) -> str:
        """File, lines and the start of the hash. The list at the end has the whole hash."""
        found = self.where("evidence", **file)[0]
        return f"{found['file_name']}:{hours_text(lines)} [{found['sha256'][:12]}]"


def _file_of(row: Row) -> Row:
    """Two days' files can have the same content, so the hash alone does not name one."""
    return {"file_name": row["file_name"], "sha256": row["sha256"]}


def explain_resource(connection: Connection, operating_day: date, typed: str) -> str:
    day = _Day(connection, operating_day)
    resources = {row["name"]: row["resource"] for row in day.where("declaration")}
    resources |= {resource: resource for resource in resources.values()}
    resource = resources[exact_name(typed, resources, f"resource on {operating_day}")]
    holders = day.where("holding", resource=resource)
    terms = [
        row for holder in holders for row in day.where("ior", level=holder["level"], entity=holder["entity"])
    ]
    terms = [row for row in terms if row["is_pivotal"]] or [min(terms, key=lambda row: row["ior"])]
    hours = sorted({row["hour"] for row in terms})
    thermal = day.where("thermal_pref", resource=resource)
    sections = [
        _verdicts(day, [resource]),
        _declared(day, resource),
        _own_figures(day, [resource]),
        _control(day, holders),
        _dominance(day, terms),
        _thermal_pref(day, thermal[0]) if thermal else _non_thermal_pref(day, hours),
    ]
    return _document(day, resource, sections)


def explain_entity(connection: Connection, operating_day: date, typed: str) -> str:
    day = _Day(connection, operating_day)
    names = (row["entity"] for row in day.where("holding"))
    entity = exact_name(typed, names, f"agent or parent company on {operating_day}")
    held, terms = day.where("holding", entity=entity), day.where("ior", entity=entity)
    pivotal_hours = [row["hour"] for row in terms if row["is_pivotal"]]
    sections = [_dominance(day, terms), _control(day, held)]
    if pivotal_hours:
        resources = [row["resource"] for row in held]
        sections[:0] = [_verdicts(day, resources, pivotal_hours), _own_figures(day, resources)]
    standing = f"pivotal in hours {hours_text(pivotal_hours)}" if pivotal_hours else "not pivotal in any hour"
    return _document(day, f"{entity}, {standing},", sections)


def _document(day: _Day, subject: str, sections: Sequence[Iterator[str]]) -> str:
    (revision,) = day.where("revision")
    body = "\n\n".join(filter(None, ("\n".join(section) for section in sections)))
    files = {(row["file_name"], row["sha256"], row["origin"]) for row in day.where("evidence")}
    cited = sorted(
        file for file in files if file[1][:12] in body or file[0].startswith(("plants", "resources"))
    )
    return (
        f"{subject} on {revision['operating_day']} (revision {revision['revision']}, "
        f"bolsawatch {revision['code_version']})\n\n{body}\n\nFiles\n"
        + table(["file", "sha256", "origin"], cited, "  ")
    )


def _verdicts(day: _Day, resources: Sequence[str], hours: Sequence[int] = range(1, 25)) -> Iterator[str]:
    yield "Verdict (COP/kWh; an offer fails if it is above PREF)"
    alike: dict[tuple[object, ...], list[int]] = defaultdict(list)
    reasons: set[str] = set()
    has_ceiling = False
    for row in day.where("conduct"):
        if row["resource"] in resources and row["hour"] in hours:
            verdict = row["verdict"] + (" (provisional)" if row["is_provisional"] else "")
            columns = (
                row[column] for column in ("resource", "configuration", "offer_cop_kwh", "pref_cop_kwh")
            )
            alike[*columns, verdict].append(row["hour"])
            has_ceiling |= row["pref_is_ceiling"]
            reasons.update(filter(None, (row["reason"] or "").split(",")))
    if not alike:
        yield "  None: no entity that holds it was pivotal, so it was not tested."
        return
    names = ["resource", "configuration", "offer", "PREF", "verdict", "hours"]
    yield table(names, [[*key, hours_text(when)] for key, when in alike.items()], "  ")
    yield from (f"  {code}: {reason_text(code, 'en')}" for code in sorted(reasons))
    if has_ceiling:
        yield "  An offer above the multiplier x the mean price fails whatever CRO1 is. PREF is at most that."


def _own_figures(day: _Day, resources: Sequence[str]) -> Iterator[str]:
    lines = [
        [
            row["resource"] + (f":{row['configuration']}" if row["configuration"] else ""),
            "offer" if row["figure"] == "offer" else row["figure"].upper(),
            *(row["row_day"], row["own_cop_kwh"], row["xm_cop_kwh"]),
            "the table's" if row["is_used"] else "XM's",
            day.cite([row["line"]], **_file_of(row)),
        ]
        for row in day.where("own_figure")
        if row["resource"] in resources
    ]
    if lines:
        yield "The operator's own figures (COP/kWh)"
        yield table(["resource", "figure", "day", "table", "XM", "used", "source"], lines, "  ")


def _declared(day: _Day, resource: str) -> Iterator[str]:
    yield "Declared in OFEI"
    lines = []
    for row in sorted(day.where("declaration", resource=resource), key=lambda row: row["line"]):
        if mw := row["hourly_mw"]:
            what = " to ".join(map(cell_text, sorted({min(mw), max(mw)}))) + " MW"
            what += "" if row["is_counted"] else " (not counted: the largest configuration is)"
        else:
            what = row["fuel"] or f"{cell_text(row['offer_cop_kwh'])} COP/kWh"
        row_type = f"{row['type']}{row['configuration'] or ''}"
        lines.append([row["name"], row_type, what, day.cite([row["line"]], role="offers")])
    yield table(["name", "type", "value", "source"], lines, "  ")


def _control(day: _Day, holdings: Sequence[Row]) -> Iterator[str]:
    yield "Control"
    for holding in holdings:
        level, entity, resource = holding["level"], holding["entity"], holding["resource"]
        declared = day.where("declaration", resource=resource)
        path = control_path(day.where("control"), level, entity, resource, {row["agent"] for row in declared})
        steps = [
            f"controls {link['controlled']} since {link['in_force_from']} "
            f"({day.cite([link['line']], kind='control')})"
            for link in path
        ]
        if not path or path[-1]["controlled_type"] != "resource":
            steps.append(
                f"represents {resource} ({day.cite([row['line'] for row in declared], role='offers')})"
            )
        yield f"  {entity} ({level}) " + ",\n      which ".join(steps)


def _dominance(day: _Day, terms: Sequence[Row]) -> Iterator[str]:
    yield "Dominance (MW; IOR = (market - entity) / demand)"
    lines = [
        [
            *(row["entity"], row["hour"], row["offered_mw"] + row["residual_mw"], row["offered_mw"]),
            *(row["demand_mw"], beside(row["ior"], 1, "en", 6), row["is_pivotal"]),
            day.cite([day.where("demand", hour=row["hour"])[0]["line"]], role="demand"),
        ]
        for row in terms
    ]
    yield table(
        ["entity", "hour", "market", "its own", "demand", "IOR", "pivotal", "source of demand"], lines, "  "
    )


def _non_thermal_pref(day: _Day, hours: Sequence[int]) -> Iterator[str]:
    yield "Non-thermal PREF = min(CRO1, multiplier x mean price), COP/kWh"
    window = day.where("window_price", hour=hours[0])
    for row in window:
        why = _CHOICES[row["choice"]].format(row["prescribed_version"])
        source = f" ({day.cite([row['line']], **_file_of(row))})" if row["sha256"] else ""
        yield f"  {row['price_day']}  {row['version'] or '-'}  {why}{source}"
        if row["cere_line"]:
            trsm = day.cite(
                [row["cere_line"], row["cee_line"]], kind="trsm", file_day=row["price_day"].replace(day=1)
            )
            cere, cee = cell_text(row["cere_cop_kwh"]), cell_text(row["cee_cop_kwh"])
            yield f"      less CERE {cere}, plus CEE {cee} ({trsm})"
    for row in day.where("cro1"):
        source = day.cite([row["line"]], kind="cro1")
        yield f"  CRO1 of {row['cro1_month']:%Y-%m}: {cell_text(row['cro1_cop_kwh'])} ({source})"
    prefs = [row for row in day.where("non_thermal_pref") if row["hour"] in hours]
    lines = [
        [
            pref["hour"],
            *(row["price_cop_kwh"] for row in day.where("window_price", hour=pref["hour"])),
            *(pref[column] for column in ("mean_price_cop_kwh", "price_multiplier", "pref_cop_kwh", "basis")),
        ]
        for pref in prefs
    ]
    days = (f"{row['price_day']:%m-%d}" for row in window)
    yield "\n" + table(["hour", *days, "mean", "multiplier", "PREF", "basis"], lines, "  ")
    yield from (
        f"  {reason_text(reason, 'en')}" for reason in sorted({row["reason"] for row in prefs} - {None})
    )


def _thermal_pref(day: _Day, pref: Row) -> Iterator[str]:
    yield f"Thermal PREF = {cell_text(pref['cost_multiplier'])} x (CSC + CTC + COM + OCV), COP/kWh"
    if pref["reason"]:
        yield f"  {reason_text(pref['reason'], 'en')}"
    if pref["basis"] is None:
        return
    yield f"  Basis {pref['basis']}: {_BASES[pref['basis']]}."
    yield (
        f"  SIC code {pref['sic_code'] or 'unknown'}. Technology {pref['technology']}, from the fuel "
        f"{pref['fuel']} declared for {pref['fuel_day']}."
    )
    lines = []
    if pref["basis"] == "technology_average":
        for peer in day.where("thermal_pref", technology=pref["technology"]):
            if peer["basis"] in ("own_cost", "earlier_cost"):
                lines += [_term(day, peer, cost, f"{cost.upper()} of {peer['resource']}") for cost in _FUEL]
    suffix = f" of {pref['resource']}" if pref["cost_day"] else ""
    suffix += f", mean of {pref['peer_count']}" if pref["peer_count"] else ""
    lines += [_term(day, pref, cost, cost.upper() + suffix) for cost in _FUEL]
    lines += [_term(day, pref, "com", f"COM ({pref['com_code']})"), _term(day, pref, "ocv", "OCV")]
    yield table(["term", "value", "day", "source"], [*lines, ["PREF", pref["pref_cop_kwh"], "", ""]], "  ")


def _term(day: _Day, pref: Row, figure: str, label: str) -> list[object]:
    """One term of a thermal PREF, with its day and source."""
    amount, line = pref[f"{figure}_cop_kwh"], pref[f"{figure}_line"]
    for own in day.where("own_figure", resource=pref["resource"], figure=figure, is_used=True):
        return [label, amount, own["row_day"], day.cite([own["line"]], **_file_of(own))]
    if figure not in _FUEL:
        (tdia,) = day.where("evidence", kind="tdia")
        return [label, amount, f"{tdia['file_day']} TX1", day.cite([line], kind="tdia")]
    if not pref["cost_day"]:
        return [label, amount, "", ""]
    source = day.cite([line], **_file_of(pref)) if line else "not in the file"
    return [label, amount, f"{pref['cost_day']} {pref['version']}", source]
