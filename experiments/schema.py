"""Strict tables of settings, with errors in the project's words."""

from collections.abc import Mapping
from decimal import Decimal
from typing import Any, Self

from pydantic import BaseModel, ConfigDict, ValidationError

from cpsat_planning.errors import InputError, quote
from cpsat_planning.problem.validation import keyed


class Settings(BaseModel):
    model_config = ConfigDict(strict=True, frozen=True, allow_inf_nan=False)

    @classmethod
    def parse(cls, written: Mapping[str, Any]) -> Self:
        keyed(written, [name for name, field in cls.model_fields.items() if field.is_required()], cls.model_fields)
        try:
            return cls(**{key: float(value) if isinstance(value, Decimal) else value for key, value in written.items()})
        except ValidationError as error:
            first = error.errors()[0]
            raise InputError(f"{first['loc'][0]}: {quote(first['input'])} will not do. {first['msg']}") from None
