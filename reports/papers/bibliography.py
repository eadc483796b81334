"""The works that a paper cites, for BibTeX and as plain text."""

import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cache

from reports.tables.latex_text import escape, macros_for
from reports.tables.prose import TIE, Prose, Span, listed
from verification.inputs.bibtex import bib_entry

_CITED = re.compile(r'(?P<authors>[^"“”]+?)[,:]? ["“](?P<title>.+?),?["”][.,]? *(?P<note>[^"“”]*)')
_PERSON = re.compile(r"[^\W\d_]+(?:[-.'’ ]+[^\W\d_]+)*\.?")
_INITIALS = re.compile(r"(?:[^\W\d_a-z]\.[- ]*)+|[A-Z]{1,3}")
_YEAR = re.compile(r"[,;]? *\(?\b((?:1[6-9]|20)\d\d)\b\)?(?![-–]\d)")
_OTHERS = "others"  # BibTeX's "et al."
_KINDS = "article", "book", "incollection", "inproceedings", "phdthesis", "techreport", "manual"
_PLACES = (
    "howpublished", "journal", "booktitle", "series", "publisher", "institution", "school",
    "address",
)  # fmt: skip
_FIELDS = *_PLACES, "edition", "volume", "number", "pages", "note", "year", "doi"


@dataclass(frozen=True)
class Work:
    """Authors are `Given Surname` or `Surname, Given`. `more` has BibTeX's other fields."""

    authors: tuple[str, ...]
    title: str
    more: tuple[tuple[str, str], ...] = ()
    kind: str = "misc"

    @property
    def is_dated(self) -> bool:
        """Whether it names a year, without which a reader will hardly find it."""
        return bool(_YEAR.search(str(self)))

    @property
    def surnames(self) -> list[str]:
        """Of the authors."""
        return [x.split(",")[0] if "," in x else x.split()[-1] for x in self.authors]

    def __str__(self) -> str:
        more = dict(self.more)
        issue = more.get("volume", "") + (f"({more['number']})" if more.get("number") else "")
        issue = ":".join(filter(None, [issue, more.get("pages")]))
        place = [*map(more.get, _PLACES), issue, more.get("note"), more.get("year")]
        names = [" ".join(reversed(each.split(", "))) for each in self.authors]
        people = f"{', '.join(names[:-1])} et al." if names[-1:] == [_OTHERS] else listed(names)
        pieces = filter(None, [people, self.title, ", ".join(filter(None, place))])
        return " ".join(each if each.endswith(".") else f"{each}." for each in pieces)


def _article(authors: str, title: str, *values: str) -> Work:
    names = "journal", "volume", "number", "pages", "year", "doi"
    return Work(
        tuple(authors.split(", ")), title, tuple(zip(names, values, strict=False)), "article"
    )


SCIKIT_FEM = _article(
    "T. Gustafsson, G. D. McBain",
    "scikit-fem: A Python package for finite element assembly",
    *("Journal of Open Source Software", "5", "52", "2369", "2020", "10.21105/joss.02369"),
)
GMSH = _article(
    "C. Geuzaine, J.-F. Remacle",
    "Gmsh: A 3-D finite element mesh generator with built-in pre- and post-processing facilities",
    "International Journal for Numerical Methods in Engineering",
    *("79", "11", "1309–1331", "2009", "10.1002/nme.2579"),
)
BECKER_RANNACHER = _article(
    "R. Becker, R. Rannacher",
    "An optimal control approach to a posteriori error estimation in finite element methods",
    *("Acta Numerica", "10", "", "1–102", "2001"),
)
NITSCHE_CONTACT = _article(
    "F. Chouly, P. Hild, Y. Renard",
    "Symmetric and non-symmetric variants of Nitsche's method for contact problems in elasticity: "
    "theory and numerical experiments",
    *("Mathematics of Computation", "84", "293", "1089–1112", "2015"),
)
WILLIAMS = _article(
    "M. L. Williams",
    "Stress singularities resulting from various boundary conditions in angular corners of plates "
    "in extension",
    *("Journal of Applied Mechanics", "19", "4", "526–528", "1952"),
)


@cache
def work_of(source: str) -> Work:
    """From a BibTeX entry, or `Authors, "Title", anything more`. Other text is the title."""
    if entry := bib_entry(source):
        more = tuple((name, entry.fields[name]) for name in _FIELDS if name in entry.fields)
        kind = entry.kind if entry.kind in _KINDS else "misc"
        return Work(entry.authors, entry.fields.get("title", ""), more, kind)
    found = _CITED.fullmatch(source.strip())
    if not found or not (authors := _people(_YEAR.sub("", found["authors"]))):
        years = _YEAR.findall(source)
        title = source.strip()
        if years and (last := list(_YEAR.finditer(title))[-1]).end() >= len(title.rstrip(".")):
            return Work((), title[: last.start()] or title, (("year", years[-1]),))
        return Work((), title)
    note, year = found["note"], "".join(_YEAR.findall(found["authors"])[-1:])
    for last in list(_YEAR.finditer(note))[-1:] if not year else ():
        note, year = note[: last.start()] + note[last.end() :], last[1]
    more = ("howpublished", note.strip(" ,.")), ("year", year)
    return Work(authors, found["title"], tuple(each for each in more if each[1]))


def _people(text: str) -> tuple[str, ...]:
    """Initials after a comma or a surname belong to that surname. Nothing if these are no names."""
    text, has_others = re.subn(r",? et\.? al\.?$", "", text.strip(" ,"))
    found: list[str] = []
    for piece in re.split(r",? (?:and|&) |[,;] ", text):
        surname, _, initials = piece.partition(" ")
        if found and _INITIALS.fullmatch(piece) and "," not in found[-1]:
            found[-1] += f", {piece}"
        elif not _PERSON.fullmatch(piece):
            return ()
        else:
            is_turned = _INITIALS.fullmatch(initials) and not _INITIALS.fullmatch(surname)
            found.append(f"{surname}, {initials}" if is_turned else piece)
    return (*found, _OTHERS) if has_others else tuple(found)


def authors_of(source: str) -> str:
    """`Berezin`, or `Koshel et al.`; nothing if the source names none."""
    names = work_of(source).surnames
    return f"{names[0]} et{TIE}al" if len(names) > 2 or _OTHERS in names else listed(names)


def _name_part(word: str) -> str:
    """Braces keep BibTeX from taking a foreign name for a particle, or from cutting a letter."""
    plain = escape(word.removesuffix(","))
    return (plain if word.isascii() else f"{{{plain}}}") + ("," if word.endswith(",") else "")


@dataclass
class Bibliography:
    """The works in the order in which they are first cited, by key."""

    works: dict[str, Work] = field(default_factory=dict)

    def cite(self, work: Work) -> Prose:
        """` [2]`."""
        if work not in self.works.values():
            name = "".join(work.surnames[:1])
            letters = re.sub("[^a-z]", "", unicodedata.normalize("NFKD", name).lower()) or "source"
            self.works[f"{letters}:{len(self.works) + 1}"] = work
        place = list(self.works.values()).index(work)
        return Prose(TIE, Span(f"[{place + 1}]", "citation", list(self.works)[place]))

    def _entries(self) -> Iterator[str]:
        for key, work in self.works.items():
            names = (
                " ".join(map(_name_part, re.sub(r"\.(?=\w)", ". ", x).split()))
                for x in work.authors
            )
            fields = {"author": " and ".join(names), "title": f"{{{escape(work.title)}}}"}
            fields |= {name: escape(value).replace("–", "--") for name, value in work.more}
            lines = "".join(f"  {name} = {{{value}}},\n" for name, value in fields.items() if value)
            yield f"@{work.kind}{{{key},\n{lines}}}\n"

    def bibtex(self) -> str:
        """The file, with the definitions that its text needs."""
        entries = "\n".join(self._entries())
        macros = macros_for(entries).replace("\n", " ")
        return f"@preamble{{{{{macros}}}}}\n\n{entries}" if macros else entries
