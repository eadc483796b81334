"""A source that is given as one BibTeX entry."""

from dataclasses import dataclass

from verification.errors import InputError


@dataclass(frozen=True)
class BibEntry:
    """Its `kind`, such as `book`; its `authors` as `Surname, Given`; and its fields as text."""

    kind: str
    authors: tuple[str, ...]
    fields: dict[str, str]


def bib_entry(source: str) -> BibEntry | None:
    """Nothing unless it starts with @. LaTeX's accents become letters, so that all is text."""
    if not source.lstrip().startswith("@"):
        return None
    from pybtex.database import parse_string
    from pybtex.exceptions import PybtexError
    from pybtex.richtext import Text

    def plain(latex: str) -> str:
        return " ".join(str(Text.from_latex(latex.replace(r"\%", "%").replace("%", r"\%"))).split())

    try:
        (entry,) = parse_string(source, "bibtex").entries.values()
        people = entry.persons.get("author") or entry.persons.get("editor") or ()
        fields = {
            name.lower(): x if name.lower() in ("doi", "url") else plain(x)
            for name, x in entry.fields.items()
        }
        return BibEntry(entry.type, tuple(plain(str(each)) for each in people), fields)
    except (PybtexError, ValueError) as error:
        cause = error if isinstance(error, PybtexError) else "give exactly one"
        raise InputError(f"the BibTeX entry cannot be read: {cause}") from None
