"""A small fictional copy of XM's folders."""

OFFERS = "Publico/OFERTAS/INICIAL/2024-03"
FORECASTS = "Publico/DEMANDAS/Pronostico Oficial/2024-03"
SETTLEMENT = "PublicoK/SIC/COMERCIA/2024-03"
COSTS = "UsuariosK/ANDG/SIC/COMERCIA/2024-03"
OFEI, PRONSIN, TRSD = f"{OFFERS}/OFEI0305.txt", f"{FORECASTS}/PRON_SIN0304.TXT", f"{SETTLEMENT}/trsd0305.tx1"

FILES = {
    OFEI: b"Ofertas Iniciales para: 2024-03-05\r\n" + "PEÑÓN1 , D,  80\r\n".encode() * 6000,
    PRONSIN: bytes(range(256)),
    TRSD: (
        "CODIGO;CONTENIDO;" + ";".join(f"HORA {hour:02}" for hour in range(1, 25)) + "\r\n"
        "PBNA;Precio de Bolsa Nacional (SIMEM), en $/kWh." + ";250.5" * 24 + "\r\n"
    ).encode(),
    f"{COSTS}/totaldia0305.tx1": b"CSCO;Costo;TRM1;410.2\r\n",
}
HOSTILE_NAMES = ["../OFEI0306.txt", "/etc/OFEI0307.txt", "..\\OFEI0308.txt", "OFEI\x1b[2J.txt", "..", "a\rb"]


def write_files(folder, files):
    for path, data in files.items():
        (folder / path).parent.mkdir(parents=True, exist_ok=True)
        (folder / path).write_bytes(data)


def names(source, folder):
    return [entry.name for entry in source.list(folder)]
