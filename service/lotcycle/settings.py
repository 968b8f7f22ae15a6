"""Settings, from flags or LOTCYCLE_* environment variables."""

import os
from difflib import get_close_matches
from typing import Annotated, Any, Literal, TypeVar

from pydantic import Field, ValidationError, ValidationInfo, field_validator
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict

from lotcycle.schemas.errors import InputError
from lotcycle.schemas.limits import Limits

PREFIX = "LOTCYCLE_"
QUOTE_KEYS = "In a shell or a .env file, put a key that has a $ in single quotes"
CommaList = Annotated[list[str], NoDecode]


class LimitSettings(BaseSettings, Limits):
    """The limits, which every command honours."""

    model_config = SettingsConfigDict(env_prefix=PREFIX, env_ignore_empty=True, frozen=True)


class Settings(LimitSettings):
    """The server's settings."""

    host: str = Field(default="127.0.0.1", description="The address to listen on.")
    port: int = Field(default=8000, ge=0, le=65535, description="The port to listen on.")
    workers: int = Field(
        default=1, ge=1, description="Server processes; one a core is a good start."
    )
    api_keys: CommaList = Field(
        default=[], repr=False, description="Keys, comma-separated. None: open to all."
    )
    require_api_keys: bool = Field(
        default=False, description="true: refuse to start without api_keys."
    )
    cors_origins: CommaList = Field(
        default=[], description="Origins whose pages may call, comma-separated."
    )
    log_level: Literal["info", "warning", "error"] = Field(
        default="info", description="info logs every request; warning and error log only trouble."
    )
    keep_alive_seconds: int = Field(
        default=620, ge=1, description="How long an idle connection stays open."
    )
    graceful_stop_seconds: int = Field(
        default=25, ge=1, description="How long a stop waits for requests."
    )
    body_timeout_seconds: float = Field(
        default=120, gt=0, description="How long a large body may take to arrive."
    )
    compute_timeout_seconds: float = Field(
        default=900, gt=0, description="How long an answer may take before its work is stopped."
    )
    max_large_requests: int = Field(
        default=4, ge=1, description="Large requests at once in each process."
    )

    @field_validator("api_keys", "cors_origins", mode="before")
    @classmethod
    def _split(cls, value: Any) -> Any:
        if not isinstance(value, str):
            return value
        words = [word.strip() for word in value.split(",") if word.strip()]
        if not words or any(word[0] in "[\"'" for word in words):
            raise ValueError(
                "send one or more values with commas between, and no brackets or quotes"
            )
        return words

    @field_validator("require_api_keys")
    @classmethod
    def _keys_are_there(cls, required: bool, info: ValidationInfo) -> bool:
        if required and not info.data.get("api_keys"):
            raise ValueError(f"keys are required, but {PREFIX}API_KEYS holds none. {QUOTE_KEYS}")
        return required

    @field_validator("port", mode="before")
    @classmethod
    def _not_a_service_link(cls, value: Any) -> Any:
        """Kubernetes sets LOTCYCLE_PORT to a URL wherever a service is called lotcycle."""
        return 8000 if str(value).startswith("tcp://") else value


SettingsT = TypeVar("SettingsT", bound=LimitSettings)


def load(kind: type[SettingsT], flags: dict[str, Any]) -> SettingsT:
    """Flags win over the environment. A misspelt variable is refused: it may hold the keys."""
    known = [name.upper() for name in Settings.model_fields]
    for variable in os.environ:
        name = variable.upper().removeprefix(PREFIX)
        if variable.upper().startswith(PREFIX) and name not in known:
            for meant in get_close_matches(name, known, 1, 0.85):
                raise InputError(f"{variable} is not a setting. Did you mean {PREFIX}{meant}?")
    try:
        return kind(**flags)
    except ValidationError as failure:
        fault = failure.errors(include_input=False)[0]
        name, message = str(fault["loc"][0]), fault["msg"].removeprefix("Value error, ")
        raise InputError(
            f"{PREFIX}{name.upper()} (--{name.replace('_', '-')}): {message}."
        ) from None
