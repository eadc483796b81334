"""Checked TOML tables, with errors that name the key and suggest the right one."""

from collections.abc import Mapping
from typing import Any, Self

from pydantic import BaseModel, ConfigDict, ValidationError, model_validator

from verification.errors import InputError, unknown_name


class Schema(BaseModel):
    """A table with a fixed set of keys."""

    model_config = ConfigDict(frozen=True, strict=True, arbitrary_types_allowed=True)

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, data: Any) -> Any:
        keys = [field.alias or name for name, field in cls.model_fields.items()]
        for key in data if isinstance(data, Mapping) else ():
            if key not in keys:
                raise unknown_name("key", str(key), keys)
        return data

    @classmethod
    def read(cls, data: object) -> Self:
        """Check plain data; the first fault becomes an `InputError`."""
        try:
            return cls.model_validate(data)
        except ValidationError as error:
            fault = error.errors()[0]
        steps = [str(step + 1) if isinstance(step, int) else step for step in fault["loc"]]
        place = ".".join(step for step in steps if "[" not in step and step not in _TYPE_NAMES)
        if fault["type"] == "missing":
            raise InputError(f"{place} is missing")
        text = fault["msg"].removeprefix("Value error, ").replace("Input should", "it should")
        text = text.partition(" or instance of")[0].replace("valid dictionary", "table")
        raise InputError(f"{place}: {text}" if place else text)


_TYPE_NAMES = ("str", "int", "float", "bool")
