"""A book's files as a Book."""

from collections.abc import Sequence
from fractions import Fraction

from bolsawatch.auction.book.files import BookFiles, open_tables
from bolsawatch.auction.book.offers import read_buys, read_sells, shared_arrivals
from bolsawatch.auction.book.parameters import Blocks, read_blocks, read_parameters
from bolsawatch.auction.book.parties import read_projects, read_retailers
from bolsawatch.auction.book.values import noting
from bolsawatch.auction.model import DEFAULT_BLOCKS, KWH_PER_MWH, Book, Notice
from bolsawatch.errors import InputError
from bolsawatch.formats.tables.reader import raise_problems

_ABOUT_SELLERS = ("parameters", "blocks", "projects")


class UnreadableBookError(InputError):
    """Lists all that could not be read. `readable` is the rest, fit to validate and never to clear."""

    def __init__(self, message: str, readable: Book) -> None:
        super().__init__(message)
        self.readable = readable


def parse_book(files: BookFiles, unread_files: Sequence[str] = ()) -> Book:
    """An optional table with no rows counts as absent. Whatever is not read is named in a notice."""
    opened = open_tables(files)
    tables = opened.tables
    unread = [*unread_files, *opened.other_sheets]
    ignored = [Notice("ignored_tables", {"names": unread})] if unread else []
    problems = [line for name in _ABOUT_SELLERS for line in opened.unreadable.get(name, ())]
    parameters = read_parameters(opened, problems)
    blocks: Blocks = DEFAULT_BLOCKS
    with noting(problems):
        blocks = read_blocks(tables, parameters)
    projects = read_projects(tables.get("projects"), blocks, problems)
    can_judge_sellers = not problems
    problems += [line for lines in opened.unreadable.values() for line in lines]
    buys, voluntary = (
        read_buys(tables[n], problems) if n in tables else () for n in ("buys", "voluntary_buys")
    )
    packet_mwh = parameters.get("packet_mwh")
    sells = read_sells(tables["sells"], blocks, packet_mwh, problems) if "sells" in tables else ()
    tied = [notice for offers in (buys, sells, voluntary) for notice in shared_arrivals(offers)]
    book = Book(
        buys=buys,
        sells=sells if can_judge_sellers else (),
        voluntary_buys=voluntary,
        blocks=blocks,
        average_cap=parameters.get("average_cap"),
        individual_cap=parameters.get("individual_cap"),
        target_kwh=parameters.get("target_mwh", Fraction(0)) * KWH_PER_MWH,
        projects=projects,
        retailers=read_retailers(tables.get("retailers"), problems),
        notices=(*ignored, *opened.ignored_columns, *tied),
    )
    try:
        raise_problems(problems)
    except InputError as error:
        raise UnreadableBookError(str(error), book) from None
    return book
