"""Read a campaign file."""

import tomllib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pydantic import Field

from verification.campaign.study import Fields, Study
from verification.errors import InputError, within
from verification.inputs import limits
from verification.inputs.schema import Schema
from verification.inputs.text_files import decode, read_bytes
from verification.own_part.schema import PartSchema
from verification.own_part.withheld import Untrusted

_SETTINGS = ("tolerance", "accuracy", "max_unknowns")


class _Common(Schema):
    tolerance: Any = None
    accuracy: Any = None
    max_unknowns: Any = None
    fields: int | str | list[str] | None = None


class _TableOptions(Schema):
    encoding: str | None = None
    decimal: str | None = None
    sheet: str | None = None
    ignore: list[str] = Field(default_factory=list)


class _Study(_Common, PartSchema):
    case: str | None = None
    name: str = ""
    parameters: dict[str, Any] = Field(default_factory=dict)
    sweep: dict[str, Any] = Field(default_factory=dict)
    sample: dict[str, Any] | None = None
    table: str | None = None
    table_options: _TableOptions = _TableOptions()
    formulas: dict[str, Any] = Field(default_factory=dict)
    judge: dict[str, Any] = Field(default_factory=dict)
    symbols: dict[str, Any] = Field(default_factory=dict)
    description: str = ""
    sources: dict[str, Any] = Field(default_factory=dict)
    locate: Any = False
    measured: dict[str, Any] = Field(default_factory=dict)
    solvers: list[str] = Field(default_factory=list)
    skip_impossible: bool = False


class _File(_Common):
    title: str = ""
    timeout: Any = None
    study: list[Any] | dict[str, Any] = Field(default_factory=list)


@dataclass(frozen=True, kw_only=True)
class Campaign:
    """Studies, and the file's own settings, which a caller's arguments override."""

    studies: list[Study]
    title: str = ""
    settings: dict[str, Any]
    fields: Fields | None = None
    timeout: float | None = None
    text: str = ""
    path: Path | None = None


def read_campaign(path: Path, trust: bool = False) -> Campaign:
    """Read and check the file's structure. Paths in it are relative to its folder.

    It looks like data, so a Python file that it names is run only with `trust`.
    """
    return parse_campaign(decode(read_bytes(path, limits.CAMPAIGN_BYTES), path), path, trust)


def parse_campaign(text: str, path: Path, trust: bool = False) -> Campaign:
    """The same, for the text that a file had."""
    with within(str(path)):
        file, studies = _File.read(_parse(text)), []
        for number, table in enumerate(
            file.study if isinstance(file.study, list) else [file.study], start=1
        ):
            with within(f"study {number}"):
                studies.append(_study(_Study.read(table), path.parent, trust))
    return Campaign(
        studies=studies,
        title=file.title,
        settings={key: x for key in _SETTINGS if (x := getattr(file, key)) is not None},
        fields=file.fields,
        timeout=file.timeout,
        text=text,
        path=path,
    )


def _parse(text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text.replace("\N{NO-BREAK SPACE}", " "))
    except (ValueError, RecursionError) as error:
        hint = ""
        if "\\" in text and ("scape" in str(error) or "hex" in str(error)):
            hint = "; write paths with / or in 'single quotes'"
        elif set(text) & set("“”„‘"):
            hint = '; use straight quotes (")'
        raise InputError(f"not valid TOML: {error}{hint}") from None


def _study(table: _Study, folder: Path, trust: bool) -> Study:
    def resolve(name: str) -> Path:
        return folder / Path(name.replace("\\", "/")).expanduser()

    keys = table.model_dump(
        include=table.model_fields_set & PartSchema.model_fields.keys(), exclude_unset=True
    )
    if isinstance(table.geometry, list):
        keys["geometry"] = list(map(resolve, table.geometry))
    elif table.geometry is not None:
        path = resolve(table.geometry)
        keys["geometry"] = Untrusted(path) if path.suffix.lower() == ".py" and not trust else path
    return Study(
        table.case,
        **keys,
        name=table.name,
        parameters=table.parameters,
        sweep=table.sweep,
        sample=table.sample,
        table=None if table.table is None else resolve(table.table),
        table_options=dict(table.table_options),
        formulas=table.formulas,
        judge=table.judge,
        symbols=table.symbols,
        description=table.description,
        sources=table.sources,
        locate=table.locate,
        measured=table.measured,
        solvers=table.solvers,
        skip_impossible=table.skip_impossible,
        fields=table.fields,
        **{key: getattr(table, key) for key in _SETTINGS},
    )
