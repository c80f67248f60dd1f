"""A market small enough to work out by hand, written in XM's layouts.

GRANDE (1,200 MW) is pivotal in every hour: the rest have 900 MW against a demand of 1,000.
Every spot price is 100 in TX1, so non-thermal PREF is 140. CALDERA's own PREF is 1.15 x 200 = 230.
"""

from datetime import date, timedelta
from decimal import Decimal

from bolsawatch import api, clock
from bolsawatch.formats.xm import layout
from bolsawatch.settings import load_settings
from bolsawatch.surveillance import pipeline

DAY = date(2024, 3, 20)


def hourly(mw):
    return ",  ".join(map(str, mw if isinstance(mw, list) else [mw] * 24))


def plant(name, mw, price=None, fuel=None):
    rows = [f"{name} , P,  {price}"] * (price is not None) + [f"{name} , D,  {hourly(mw)}"]
    return rows + [f"{name} , C,  {fuel}"] * (fuel is not None)


def usual_agents():
    return {
        "GRANDE": plant("REPRESA", 1000, 150_000) + plant("CALDERA", 200, 220_000, "GAS"),
        "PEÑA S.A.": plant("CASCADA", 400, 90_000),
        "RIBERA": plant("MOLINO", 300, 300_000) + plant("ARROYO", 10),
        "ZAFRA": plant("TRAPICHE", 190, 80_000),
    }


def without_prices(agents=None):
    """As XM's public copy is until the month closes."""
    return {
        agent: [row for row in rows if ", P" not in row] for agent, rows in (agents or usual_agents()).items()
    }


def back(days, day=DAY):
    return day - timedelta(days=days)


class Tiny:
    def __init__(self, folder):
        self.xm, self.reference, self.home = folder / "xm", folder / "reference", folder / "home"
        self.reference.mkdir(parents=True)

    def complete(self, day=DAY):
        """Every file that the day needs."""
        self.ofei(day)
        self.pronsin(day)
        for days in range(2, 9):
            self.trsd(back(days, day), "tx1", 100)
            self.trsd(back(days, day), "tx2", 100)
        self.tdia(back(2, day))
        self.totaldia(back(2, day), "tx1", CAL1=(150, 20))
        self.table("cro1", "month,cro1_cop_kwh,published_on", f"{day:%Y-%m},1500,{day:%Y-%m}-01")
        self.table("resources", "unit,resource,sic_code,valid_from,valid_to", "CALDERA,CALDERA,CAL1,,")
        return self

    def path(self, kind, day, name, agent=""):
        return self.xm / "INFORMACION_XM" / layout.folder(kind, day, agent) / name

    def write(self, kind, day, name, lines, agent="", encoding="cp1252"):
        path = self.path(kind, day, name, agent)
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes("".join(f"{line}\r\n" for line in lines).encode(encoding))
        return path

    def find(self, name):
        (path,) = self.xm.rglob(name)
        return path

    def ofei(self, day=DAY, agents=None):
        lines = [f"Ofertas Iniciales para: {day}"]
        for agent, rows in (agents or usual_agents()).items():
            lines += ["", "", f"AGENTE: {agent}", *rows]
        return self.write("ofei", day, f"OFEI{day:%m%d}.txt", lines, encoding="utf-8")

    def pronsin(self, day=DAY, mw=1000, name="PRONSIN"):
        monday = layout.monday(day)
        demand = mw if isinstance(mw, list) else [mw] * 24
        lines = [f"{hour}," + ",".join([str(value)] * 7) for hour, value in enumerate(demand, start=1)]
        return self.write("pronsin", monday, f"{name}{monday:%m%d}.txt", lines)

    def trsd(self, day, version, price):
        header = "CODIGO;CONTENIDO;" + ";".join(f"HORA {hour:02}" for hour in range(1, 25))
        row = "PBNA;Precio de bolsa;" + hourly(price).replace(",  ", ";")
        return self.write("trsd", day, f"trsd{day:%m%d}.{version}", [header, row])

    def trsm(self, month, version="txr", cere=90, cee=80):
        rows = [f"{month};CERE;Costo real;{cere}", f"{month};CEEE;Costo de energía;{cee}"]
        return self.write(
            "trsm", month, f"trsm{month:%m}.{version}", ["FECHA;CODIGO;DESCRIPCION;VALOR", *rows]
        )

    def tdia(self, day, **values):
        values = {"CMGA": 10, "CMCA": 30, "CMOT": 50, "OCVT": 20} | values
        rows = [f"{code};Costo;{value}" for code, value in values.items()]
        return self.write("tdia", day, f"tdia_sis{day:%m%d}.tx1", ["CODIGO;DESCRIPCION;VALOR", *rows])

    def totaldia(self, day, version, agent="GRDG", **costs):
        rows = ["CODIGO;DESCRIPCION;PLANTA;VALOR"]
        for sic_code, (csc, ctc) in costs.items():
            rows += [f"CSCO;Suministro;{sic_code};{csc}", f"CTCO;Transporte;{sic_code};{ctc}"]
        return self.write("totaldia", day, f"totaldia{day:%m%d}.{version}", rows, agent)

    def table(self, name, *lines):
        path = self.reference / f"{name}.csv"
        path.parent.mkdir(exist_ok=True)
        path.write_text("\n".join(lines) + "\n", encoding="utf-8")

    def control(self, *rows):
        self.table(
            "control", "controller,controller_type,controlled,controlled_type,declared_on,ended_on", *rows
        )

    def offers(self, *rows, name="offers"):
        self.table(name, "operating_day,resource,configuration,offer_cop_kwh", *rows)

    def costs(self, *rows, name="costs"):
        self.table(name, "cost_day,resource,csc_cop_kwh,ctc_cop_kwh,com_cop_kwh,ocv_cop_kwh", *rows)

    def units(self, *rows):
        self.table("resources", "unit,resource,sic_code,valid_from,valid_to", *rows)

    def settings(self, **overrides):
        return load_settings(self.home, **{"source": [str(self.xm)], "reference": self.reference} | overrides)

    def run(self, day=DAY, to=None, **overrides):
        return pipeline.run(self.settings(**overrides), clock.days_between(day, to or day))

    def arguments(self, day=DAY):
        return ["run", "--day", day, "--source", self.xm, "--reference", self.reference, "--home", self.home]

    def rows(self, query, *parameters):
        """Tuples, with numbers as floats so that they compare with literals."""
        found = api.query(query, parameters, home=self.home).rows()
        return [tuple(float(cell) if isinstance(cell, Decimal) else cell for cell in row) for row in found]

    def verdict(self, resource, day=DAY, hour=1):
        (row,) = self.rows(
            """SELECT verdict, pref_cop_kwh, is_provisional, reason FROM conduct
               WHERE resource = ? AND operating_day = ? AND hour = ?""",
            *(resource, day, hour),
        )
        return row

    def notices(self):
        return self.rows("SELECT code, subject, detail FROM notice ORDER BY ALL")
