"""Which reader takes a mesh file."""

import re
from dataclasses import replace

from geometry.meshes.abaqus import read_abaqus
from geometry.meshes.content import Content
from geometry.meshes.deck_text import NASTRAN_SUFFIXES, deck_text
from geometry.meshes.exodus import read_exodus
from geometry.meshes.exports import EXPORTS, read_export
from geometry.meshes.libraries import read_by_gmsh, read_by_meshio
from geometry.meshes.med import read_med
from geometry.meshes.medit import read_medit
from geometry.meshes.nastran import read_nastran
from geometry.meshes.universal import read_universal
from geometry.sources import Source

_OF_ONE_FILE = {
    **dict.fromkeys([".e", ".exo", ".ex2", ".g"], read_exodus),
    **dict.fromkeys([".med", ".rmed"], read_med),
    ".unv": read_universal,
    ".mesh": read_medit,
}
# Gmsh would run a .msh that begins otherwise as a script.
_MSH = re.compile(r"\s*\$(NOD|MeshFormat|Comments)")
_MSH_FORMAT = re.compile(r"\$MeshFormat\s+(\d)\S*\s+(\d)")
_HEAD = 4096  # bytes, which hold the format of a .msh


def read_content(source: Source) -> Content:
    """By the ending of the main file."""
    main, suffix = source.files[source.name], source.suffix
    if suffix in _OF_ONE_FILE:
        return _OF_ONE_FILE[suffix](main)
    if suffix == ".inp":
        return read_abaqus(source.files, source.name)
    text = deck_text(main) if suffix == ".dat" else ""  # Nastran's, Tochnog's or Tecplot's
    if suffix in NASTRAN_SUFFIXES or re.search(r"(?im)^\s*(grid|begin\s+bulk|cend)\b", text):
        return read_nastran(source.files, source.name)
    if suffix in EXPORTS and (suffix != ".dat" or "Tochnog" in text):
        return read_export(suffix, main)
    # The zeros of a binary file's numbers would pass for UTF-16.
    head = main[:_HEAD].decode("latin-1") if main[1:5] == b"Mesh" else deck_text(main[:_HEAD])
    if suffix == ".msh" and _MSH.match(head):
        version, is_binary = (
            map(int, found.groups()) if (found := _MSH_FORMAT.search(head)) else (1, 0)
        )
        plain = main if is_binary else deck_text(main).lstrip().encode() + b"\n"
        with replace(source, files={source.name: plain}).unpacked() as path:
            return read_by_gmsh(path, is_tagged=version < 3)
    with source.unpacked() as path:
        return read_by_gmsh(path) if suffix == ".cgns" else read_by_meshio(path)
