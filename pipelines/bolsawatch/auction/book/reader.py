"""A book's files as a Book."""

from fractions import Fraction

from bolsawatch.auction.book.files import BookFiles, find_sheets
from bolsawatch.auction.book.offers import read_buys, read_sells, shared_arrivals
from bolsawatch.auction.book.parameters import Blocks, read_blocks, read_parameters
from bolsawatch.auction.book.parties import read_projects, read_retailers
from bolsawatch.auction.book.values import noting
from bolsawatch.auction.model import DEFAULT_BLOCKS, KWH_PER_MWH, Book
from bolsawatch.formats.tables import raise_problems


def parse_book(files: BookFiles) -> Book:
    """Raises one InputError that lists everything unreadable. A table with no rows counts as absent."""
    sheets = find_sheets(files)
    problems: list[str] = []
    parameters = read_parameters(sheets, problems)
    blocks: Blocks = DEFAULT_BLOCKS
    with noting(problems):
        blocks = read_blocks(sheets, parameters)
    buys = read_buys(sheets["buys"], problems)
    sells = read_sells(sheets["sells"], blocks, parameters.get("packet_mwh"), problems)
    voluntary = read_buys(sheets["voluntary_buys"], problems) if "voluntary_buys" in sheets else ()
    projects = read_projects(sheets.get("projects"), blocks, problems)
    retailers = read_retailers(sheets.get("retailers"), problems)
    raise_problems(problems)
    return Book(
        buys=buys,
        sells=sells,
        voluntary_buys=voluntary,
        blocks=blocks,
        average_cap=parameters.get("average_cap"),
        individual_cap=parameters.get("individual_cap"),
        target_kwh=parameters.get("target_mwh", Fraction(0)) * KWH_PER_MWH,
        projects=projects,
        retailers=retailers,
        notices=tuple(notice for offers in (buys, sells, voluntary) for notice in shared_arrivals(offers)),
    )
