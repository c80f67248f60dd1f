"""A book's files as a Book."""

from collections.abc import Sequence
from fractions import Fraction

from bolsawatch.auction.book.files import BookFiles, find_sheets, ignored_columns
from bolsawatch.auction.book.offers import read_buys, read_sells, shared_arrivals
from bolsawatch.auction.book.parameters import Blocks, read_blocks, read_parameters
from bolsawatch.auction.book.parties import read_projects, read_retailers
from bolsawatch.auction.book.values import noting
from bolsawatch.auction.model import DEFAULT_BLOCKS, KWH_PER_MWH, Book, Notice
from bolsawatch.errors import InputError
from bolsawatch.formats.tables.reader import raise_problems


class UnreadableBookError(InputError):
    """Lists all that could not be read. `readable` is the rest, fit to validate and never to clear."""

    def __init__(self, message: str, readable: Book) -> None:
        super().__init__(message)
        self.readable = readable


def parse_book(files: BookFiles, unread_files: Sequence[str] = ()) -> Book:
    """An optional table with no rows counts as absent. Whatever is not read is named in a notice."""
    sheets, other_sheets = find_sheets(files)
    unread = [*unread_files, *other_sheets]
    ignored = [Notice("ignored_tables", {"names": unread})] if unread else []
    problems: list[str] = []
    parameters = read_parameters(sheets, problems)
    blocks: Blocks = DEFAULT_BLOCKS
    with noting(problems):
        blocks = read_blocks(sheets, parameters)
    projects = read_projects(sheets.get("projects"), blocks, problems)
    can_judge_sellers = not problems
    buys = read_buys(sheets["buys"], problems)
    sells = read_sells(sheets["sells"], blocks, parameters.get("packet_mwh"), problems)
    voluntary = read_buys(sheets["voluntary_buys"], problems) if "voluntary_buys" in sheets else ()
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
        retailers=read_retailers(sheets.get("retailers"), problems),
        notices=(*ignored, *ignored_columns(sheets), *tied),
    )
    try:
        raise_problems(problems)
    except InputError as error:
        raise UnreadableBookError(str(error), book) from None
    return book
