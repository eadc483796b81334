"""The text of a Gmsh script: the files that it names, and the commands that we take over.

A script may describe a solid, but not run a program or write a file. Gmsh has no switch for that.
So `runnable` leaves out the statements that can be spared, and `script_guard` refuses the script
if anything of the kind is left.
"""

import re
from collections.abc import Callable

from geometry.cad.script_guard import TEXT, WORD_START, code_of, require_harmless, unambiguous
from geometry.kernel import MeshError

FOLDER = "<beamproof>/"
"""Stands for the main file's folder in a script, until the script is run from a copy."""
OWN_FIELDS = "beamproof_background"
"""Gmsh cannot be asked which size field a script has chosen, so the script notes it here."""
EXITED = "the script has reached Exit"
"""An error is the only way to stop the parser in all open files without ending the process."""

_COMMENT_OR_TEXT = re.compile(rf"({TEXT})|//[^\r\n]*|/\*.*?\*/", re.DOTALL)
_READ = re.compile(
    rf"{WORD_START}(?:(Include|Merge|MergeWithBoundingBox)\b"
    r"|(ShapeFromFile|ListFromFile|FileExists)\s*[(\[]"
    r"|(Field)\s*\[[^;]*?\]\s*\.\s*FileName\s*=)"
    rf"\s*(?:({TEXT})(?=\s*[;)\]]))?"
)
# Gmsh does not reserve these words, so they are commands only where a statement starts.
_START = r"(?:^|(?<=[;})\n])|(?<=Else)|(?<=EndIf)|(?<=EndFor)|(?<=Return))[ \t]*(?<!\w)"
_ARGUMENTS = r'\b(?=\s*[\w";(])([^;=]*);'
_SKIPPED = re.compile(
    rf"{_START}(Save|Print|CreateDir|Mesh|RefineMesh|RecombineMesh|OptimizeMesh|SetOrder"
    r"|PartitionMesh|Coherence\s+Mesh|RenumberMeshNodes|RenumberMeshElements|Draw|Sleep"
    rf"|Delete\s+Options){_ARGUMENTS}"
)
# None of these shapes the solid. They name log files and programs, or hide Gmsh's errors from us.
_SETTING = re.compile(
    rf"{_START}((?:General|Solver)\s*(?:\[[^;]*?\]\s*)?(?:\.\s*\w+\s*)+)[-+*/]?=(?!=)[^;]*;"
)
_PRINTF = re.compile(rf"{WORD_START}Printf\b([^;]*)")
_MOVES_NODES = re.compile(r"\b(TransformMesh|RelocateMesh|AdaptMesh)\b")
_EXIT = re.compile(rf"{_START}Exit{_ARGUMENTS}")
_BACKGROUND = re.compile(r"\bBackground\s+Field\s*=([^;]*);")
_ASSIGNED = re.compile(r"(?<![\w.])([A-Za-z_]\w*)\s*=(?!=)")


def without_comments(text: str) -> str:
    """Lines keep their numbers."""

    def kept(found: re.Match[str]) -> str:
        return found[1] or re.sub(r"[^\r\n]", "", found[0]) or " " * found[0].startswith("/*")

    return _COMMENT_OR_TEXT.sub(kept, text)


def variables(text: str) -> list[str]:
    """The names that get a value."""
    return _ASSIGNED.findall(code_of(text))


def skipped_commands(text: str) -> list[str]:
    """The commands that mesh, save or draw, which `runnable` leaves out."""
    code = code_of(text)
    commands = [" ".join(found[1].split()) for found in _SKIPPED.finditer(code)]
    settings = ("".join(found[1].split()) for found in _SETTING.finditer(code))
    commands += [name for name in settings if name.endswith("FileName")]
    return commands + ["Printf to a file" for _ in _printed_to(text)]


def saved_files(text: str) -> list[str]:
    """The names in quotes of the files that those commands would write."""
    commands = (found for found in _SKIPPED.finditer(code_of(text)) if found[1] == "Save")
    targets = [*(text[found.start() : found.end()] for found in commands), *_printed_to(text)]
    return [name[1:-1] for target in targets for name in re.findall(TEXT, target)]


def _printed_to(text: str) -> list[str]:
    """What follows the arguments of each `Printf` that writes to a file."""
    rests = (text[_arguments_end(found) : found.end()] for found in _PRINTF.finditer(code_of(text)))
    return [rest for rest in rests if rest.lstrip().startswith(">")]


def _arguments_end(printf: re.Match[str]) -> int:
    depth = 0
    for bracket in re.finditer(r"[()]", printf[1]):
        depth += 1 if bracket[0] == "(" else -1
        if depth == 0:
            return printf.start(1) + bracket.end()
    return printf.end()


def with_files_renamed(text: str, rename: Callable[[str, str], str]) -> str:
    """`rename` gets each command that reads a file, and the file's name."""

    def renamed(found: re.Match[str]) -> str:
        command = found[1] or found[2] or found[3]
        if found[4] is None:
            line = text.count("\n", 0, found.start()) + 1
            raise MeshError(
                f"line {line} computes the name of a file for {command}, so changes to that "
                "file cannot be tracked; write the name in quotes"
            )
        name = rename(command, text[found.start(4) + 1 : found.end(4) - 1])
        if '"' in name:
            raise MeshError(f"the name of the file {name} has a quotation mark; rename the file")
        before = text[found.start() : found.start(4)]
        breaks = "\n" * before.count("\n")  # `require_harmless` wants the name on the same line
        return re.sub(r"[\r\n]", " ", before) + f'"{FOLDER}{name}"{breaks}'

    return _edited(text, _READ, renamed)


def runnable(text: str, folder: str) -> str:
    """The script as Gmsh gets it: it builds the geometry, and `Exit` ends only the script."""
    if moving := _MOVES_NODES.search(code_of(text)):
        raise MeshError(
            f"{moving[1]} moves the nodes of the script's own mesh, which is made anew here; "
            "change the geometry instead, or save the mesh and give that as the geometry"
        )

    def lines_of(found: re.Match[str]) -> str:
        return " " + "\n" * text.count("\n", found.start(), found.end())

    def unprinted(found: re.Match[str]) -> str:
        """The arguments are still evaluated, since one such as `i++` has an effect."""
        end = _arguments_end(found)
        rest = text[end : found.end()]
        if rest.lstrip().startswith(">"):
            rest = "\n" * rest.count("\n")
        return f" beamproof_printed = Sprintf{text[found.start(1) : end]}{rest}"

    def stop(found: re.Match[str]) -> str:
        end = f' General.AbortOnError = 2; Error("{EXITED}");{lines_of(found)}'
        if status := " ".join(found[1].split()):
            return f' If ({status}) Error("it ends with Exit and an error status"); EndIf{end}'
        return end

    text = _edited(text, _SKIPPED, lines_of)
    text = _edited(text, _SETTING, lines_of)
    text = _edited(text, _PRINTF, unprinted)
    require_harmless(text, FOLDER)
    text = _edited(text, _EXIT, stop)
    text = _edited(text, _BACKGROUND, lambda found: f"{found[0]} {OWN_FIELDS}() ={found[1]};")
    return unambiguous(text.replace(FOLDER, f"{folder}/"))


def _edited(text: str, pattern: re.Pattern[str], new: Callable[[re.Match[str]], str]) -> str:
    """Replace what matches outside quotes."""
    pieces, done = [], 0
    for found in pattern.finditer(code_of(text)):
        pieces += [text[done : found.start()], new(found)]
        done = found.end()
    return "".join([*pieces, text[done:]])
