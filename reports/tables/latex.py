"""Tables for LaTeX. Each needs only booktabs and siunitx, and fits one column or two."""

import re
from collections.abc import Iterable, Iterator, Sequence

from reports.tables.latex_text import latex_of, macros_for
from reports.tables.layout import (
    COLUMN,
    NUMBER,
    PADDING,
    SIZE,
    ColumnLayout,
    fitted,
    laid_out,
    shown,
    text_width,
    width_of,
)
from reports.tables.table import Cell, Table, marks_of

_PREAMBLE = r"""\documentclass[a4paper]{article}
\usepackage[hmargin=25mm,vmargin=28mm]{geometry}
\usepackage{iftex}
\ifPDFTeX
  %s
  \IfFileExists{lmodern.sty}{\usepackage{lmodern}}{}
\else
  \usepackage{fontspec}
  \IfFontExistsTF{cmunrm.otf}{\setmainfont{cmunrm.otf}[BoldFont=cmunbx.otf]}{}
\fi
\usepackage{amsmath,booktabs,graphicx,siunitx}
%% Here, tables and figures do not float: each stands where it is input.
\makeatletter
\newenvironment{inplace}[1]
  {\par\addvspace{\intextsep}\noindent\minipage{\linewidth}\def\@captype{#1}}
  {\endminipage\par\addvspace{\intextsep}}
\if@twocolumn\else
  \renewenvironment{table}[1][]{\inplace{table}}{\endinplace}
  \renewenvironment{table*}[1][]{\inplace{table}}{\endinplace}
  \renewenvironment{figure}[1][]{\inplace{figure}}{\endinplace}
\fi
\makeatother
"""
_LATIN = r"\usepackage[T1]{fontenc}"
_WITH_CYRILLIC = (
    r"\IfFileExists{t2aenc.def}{\usepackage[T2A,T1]{fontenc}"
    r"\DeclareFontFamilySubstitution{T2A}{lmr}{cmr}}{\usepackage[T1]{fontenc}}"
)
_NUMBERS = "group-digits=false,retain-explicit-plus,table-align-uncertainty=false"
_MOST_FLOATS = 12  # in a row; LaTeX gives up when too many wait for a page


def preamble(body: str) -> str:
    """Of an article with this in it."""
    return _PREAMBLE % (_WITH_CYRILLIC if r"\cyrillicword" in body else _LATIN)


def _specification(column: ColumnLayout, is_numeric: bool) -> str:
    kind = "r" if is_numeric else "l"
    if column.figures:
        sign, before, after, bar = column.figures
        kind = f"S[table-format={'+' * sign}{before}.{after}{f'({bar})' if bar else ''}]"
    elif column.is_wrapped:
        kind = rf">{{\raggedright\arraybackslash}}p{{{column.width}pt}}"
    return kind + (rf"@{{\hspace{{{2 * PADDING + column.marks}pt}}}}" if column.marks else "")


def _cell(each: Cell, column: ColumnLayout, letters: dict[str, str]) -> str:
    marks = each.footnotes and rf"{{\rlap{{\textsuperscript{{{marks_of(each, letters)}}}}}}}"
    if column.figures and each.number is not None and NUMBER.fullmatch(each.text):
        return each.text + (marks or "")
    text = latex_of(shown(each))
    return f"{{{text}{marks or ''}}}" if text and column.figures else text + (marks or "")


def _head(text: str, columns: Sequence[ColumnLayout], side: str = "c") -> str:
    room = width_of(columns) - 2 * PADDING - columns[-1].marks
    if text_width(text) > room:
        ragged = r"\centering" if side == "c" else r"\raggedright"
        side = rf">{{{ragged}\arraybackslash}}b{{{room:.0f}pt}}"
    elif len(columns) == 1 and columns[0].figures:
        return f"{{{latex_of(text)}}}"
    elif len(columns) == 1 and side == "l" and not columns[0].is_wrapped:
        return latex_of(text)
    return rf"\multicolumn{{{len(columns)}}}{{{side}}}{{{latex_of(text)}}}"


def _row(cells: Iterable[str]) -> str:
    return " & ".join(cells) + r" \\"


def _heads(table: Table, columns: Sequence[ColumnLayout]) -> Iterator[str]:
    if any(table.groups):
        spanned = table.spanned
        yield _row(head and _head(head, [columns[i] for i in found]) for head, found in spanned)
        rules = (rf"\cmidrule(lr){{{each[0] + 1}-{each[-1] + 1}}}" for x, each in spanned if x)
        yield " ".join(rules)
    heads = zip(table.columns, columns, table.numeric, strict=True)
    yield _row(_head(head, [column], "c" if numeric else "l") for head, column, numeric in heads)


def latex_table(table: Table) -> str:
    """One float, of a table that is `fitted`. A wide one spans both columns of a page."""
    columns, letters = laid_out(table), table.letters
    kind = "table" if width_of(columns) <= COLUMN else "table*"
    label = re.sub(r"[^\w.-]", "-", table.label, flags=re.ASCII)  # it may hold a user's name
    notes = [*map(latex_of, table.notes)]
    notes += [rf"\textsuperscript{{{x}}}\,{latex_of(note)}" for note, x in letters.items()]
    lines = [
        rf"\begin{{{kind}}}[!htbp]",
        r"\centering",
        rf"\caption{{{latex_of(table.title)}}}",
        *([rf"\label{{tab:{label}}}"] if label else []),
        rf"\smallskip\fontsize{{{SIZE}}}{{11}}\selectfont\setlength{{\tabcolsep}}{{{PADDING}pt}}",
        rf"\sisetup{{{_NUMBERS}}}",
        # Since siunitx 3. The physics package has a \qty too, so that would prove nothing.
        r"\ifdefined\qtyproduct\sisetup{table-align-text-after=false}\fi",
        r"\sbox0{%",
        rf"\begin{{tabular}}{{{' '.join(map(_specification, columns, table.numeric))}}}",
        r"\toprule",
        *_heads(table, columns),
        r"\midrule",
        *(_row(_cell(*pair, letters) for pair in zip(r, columns, strict=True)) for r in table.rows),
        r"\bottomrule",
        r"\end{tabular}}%",
        r"\usebox0",
    ]
    if notes:
        lines += [r"\par\smallskip\parbox{\wd0}{\fontsize{8}{10}\selectfont\raggedright", *notes]
        lines[-1] += "}"
    return "\n".join([*lines, rf"\end{{{kind}}}", ""])


def with_page_breaks(floats: Iterable[str]) -> Iterator[str]:
    """So that any number of them compiles."""
    for number, each in enumerate(floats, start=1):
        yield each
        if number % _MOST_FLOATS == 0:
            yield "\\clearpage\n"


def latex(items: Iterable[Table | str]) -> str:
    """A whole document of tables and paragraphs."""
    found = list(items)
    tables = (piece for each in found if isinstance(each, Table) for piece in fitted(each))
    paragraphs = [f"{latex_of(each)}\n" for each in found if isinstance(each, str)]
    body = "\n".join([*paragraphs, *with_page_breaks(map(latex_table, tables))])
    start = preamble(body) + macros_for(body)
    return f"{start}\\begin{{document}}\n\\sloppy\n{body}\\end{{document}}\n"
