"""Settings that say where a secret is, so that the secret itself is in no room file."""

import os
from pathlib import Path
from typing import Annotated, Any

from pydantic import BeforeValidator, Field, model_validator

from sentient_core.errors import InputError
from sentient_core.settings import RoomPath, Settings

_MAX_BYTES = 8192


class SecretSource(Settings):
    """An environment variable or a file. It is read by the node that needs it, and no other."""

    env: str = Field("", pattern=r"^([A-Za-z_][A-Za-z0-9_]*)?$")
    file: RoomPath = ""

    @model_validator(mode="after")
    def _check_one(self) -> "SecretSource":
        if bool(self.env) == bool(self.file):
            raise ValueError("takes either env or file")
        return self

    def read(self) -> str:
        """The secret, without a final line break. No error quotes it."""
        where = f"the environment variable {self.env}" if self.env else f"the file {self.file}"
        try:
            text = os.environ[self.env] if self.env else _first_bytes(Path(self.file)).decode()
        except KeyError:
            raise InputError(f"{where} is not set") from None
        except OSError as error:
            raise InputError(f"{where} cannot be read: {error.strerror}") from None
        except UnicodeError:
            raise InputError(f"{where} is not UTF-8 text") from None
        text = text.removeprefix("\ufeff").rstrip("\r\n")
        if not text or not text.isprintable() or len(text) >= _MAX_BYTES:
            raise InputError(f"{where} must hold the secret alone, on one line")
        return text


def _first_bytes(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(_MAX_BYTES)


def _refuse_plain(value: Any) -> Any:
    if not isinstance(value, dict | SecretSource):
        raise ValueError(
            "a secret is not written in the room file; give {env: NAME} or {file: PATH}"
        )
    return value


Secret = Annotated[SecretSource, BeforeValidator(_refuse_plain)]
