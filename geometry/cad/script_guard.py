"""Refuse a Gmsh script that could run a program or write a file.

In Gmsh's grammar each such action needs one of a few words, written out: only `StringToName` can
compute a word, and no string is evaluated without the window. So it is enough to look for those
words outside quotes, provided that Gmsh agrees with us on what is in quotes, and on which token
follows which. It does not always:

- Passing over a false `If`, an empty `For` or a `Macro`, it swallows characters, quotes included.
- It reads a line at a time, and a loop, a `Call` or an `Include` changes which line comes next.
- It cuts long lines anywhere, and reads the end of a long string as commands.

`unambiguous` removes those disagreements, and a word is judged only by the rest of its own line.
"""

import re

from geometry.kernel import MeshError

TEXT = r""""[^"]*"|'[^']*'"""
WORD_START = r"(?<![A-Za-z_])"
"""To Gmsh, `1Save` is a number and a word."""

_SWALLOWED = len("ElseIf")  # characters, at most
_LONGEST_TEXT = 1000  # bytes; Gmsh holds 1023
_LONGEST_LINE = 4000  # bytes; Gmsh reads 8192 at a time
_AS_VARIABLE = r"[ \t]*[-+*/%^=<>!&|?:,;(){}\[\]~.]"
_OPTION_READ = r"[ \t]*(?:\.\w+[ \t]*(?:==|[-+*/%^<>!&|?:,;)}\]])|[-+*/%^=<>!&|?:,;(){}\]~])"
_FORBIDDEN = {
    rf"(System|SystemCall|NonBlockingSystemCall|SendToServer)\b(?!{_AS_VARIABLE})"
    r"|(OnelabRun|ExternalProcess)\b": "calls another program; run that yourself beforehand",
    rf"(Save|Print|CreateDir)\b(?!{_AS_VARIABLE})"
    r"|(Printf|Plugin|AutomaticMeshSizeField)\b": "can write files; leave it out",
    rf"(General|Solver)\b(?!{_OPTION_READ})": "has options for files and programs; leave it out",
    r"(S2N|StringToName)\b": "can spell any command; write the name out, or as in name~{i}",
}


def code_of(text: str) -> str:
    """The text with all that is in quotes blanked out, and nothing moved."""
    return re.sub(TEXT, lambda found: '"' + " " * (len(found[0]) - 2) + '"', text)


def require_harmless(text: str, folder: str) -> None:
    """Raise unless a script only describes, and reads no script from outside `folder`."""
    code = code_of(text)

    def refusal(found: re.Match[str], fault: str) -> MeshError:
        line = text.count("\n", 0, found.start()) + 1
        return MeshError(f"line {line}: {fault}")

    if found := re.search(r"""["'\0]|/[/*]""", re.sub(TEXT, _blank, text)):
        raise refusal(found, f"{found[0]!r} begins a text or a comment that has no end")
    for pattern, fault in _FORBIDDEN.items():
        if found := re.search(f"{WORD_START}(?:{pattern})", code, re.ASCII):
            raise refusal(found, f"a script may only describe a solid, and {found[0]} {fault}")
    for found in re.finditer(
        rf"{WORD_START}(?:Include|Merge(?:WithBoundingBox)?)\b[ \t]*", code, re.ASCII
    ):
        if not text.startswith(f'"{folder}', found.end()):
            raise refusal(found, f"{found[0].strip()} needs the name of a file, in quotes")


def _blank(found: re.Match[str]) -> str:
    return re.sub(r"[^\0]", " ", found[0])


def unambiguous(text: str) -> str:
    """The same script, laid out so that Gmsh cannot take a string for code. Lines keep numbers."""

    def padded(found: re.Match[str]) -> str:
        if len(found[0].encode()) > _LONGEST_TEXT:
            raise MeshError(f"a text in quotes is longer than {_LONGEST_TEXT} bytes; shorten it")
        one_line = re.sub(r"[\r\n]", " ", found[0])
        return " " * _SWALLOWED + one_line + "\n" * found[0].count("\n")

    lines = re.sub(TEXT, padded, text).split("\n")
    return "\n".join(line if _fits(line) else _folded(line) for line in lines)


def _fits(line: str) -> bool:
    return len(line.encode()) <= _LONGEST_LINE


def _folded(line: str) -> str:
    """Gmsh stops reading at a carriage return, but counts no new line."""
    folded = re.sub(rf"({TEXT})|[,;]", lambda found: found[1] or f"{found[0]}\r", line)
    if not all(map(_fits, folded.split("\r"))):
        raise MeshError(f"a line is longer than {_LONGEST_LINE} bytes; break it")
    return folded
