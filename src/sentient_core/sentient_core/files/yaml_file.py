"""Reads the YAML that people write: room files, calibrations and rules."""

import logging
import re
import unicodedata
from collections.abc import Collection
from pathlib import Path
from typing import Any

import yaml

from sentient_core.errors import InputError
from sentient_core.files.text import read_text

log = logging.getLogger("sentient")

MAX_BYTES = 1 << 20
MAX_DEPTH = 32
MAX_VALUES = 100_000
"""With every alias written out."""

_MARKDOWN_FENCE = re.compile(r"^```\w*[ \t]*$", re.MULTILINE)
_SPACE = "\u00a0\u2000-\u200a\u202f\u205f\u3000"
# Only where YAML's own punctuation stands: within a name or a path, such a character stays.
_LOOK_ALIKES: list[tuple[re.Pattern[str], Any]] = [
    (re.compile(pattern, re.MULTILINE), plain)
    for pattern, plain in (
        ("[\u200b\u2060\u00ad]", ""),
        ("(?<=\\w)\uff1a ?", ": "),
        (
            rf"(?<![^\n:,\[{{\u2013-])(?= *[{_SPACE}])[ {_SPACE}]+"
            rf"|[{_SPACE}][ {_SPACE}]*(?=[#:,\]}}]|$)",
            lambda match: " " * len(match[0]),
        ),
        (r"(?<![^\s:,\[])[\u2212\u2013](?=[\d.])|(?<![^\n])( *)\u2013(?= )", r"\1-"),
        (
            r"(?<![^\s:,\[{])[\u201c\u201e\u2018]([^'\n]*?)[\u201d\u201c\u2019](?![^\s:,\]}])",
            r"'\1'",
        ),
    )
]


class _Loader(getattr(yaml, "CSafeLoader", yaml.SafeLoader)):  # type: ignore[misc]
    def construct_mapping(self, node: Any, deep: bool = False) -> dict[Any, Any]:
        seen = set()
        for key, _ in node.value if isinstance(node, yaml.MappingNode) else ():
            if isinstance(key, yaml.ScalarNode):
                if key.value in seen:
                    problem = f"the key '{key.value}' appears twice"
                    raise yaml.MarkedYAMLError(problem=problem, problem_mark=key.start_mark)
                seen.add(key.value)
        return super().construct_mapping(node, deep)


# YAML 1.1 would read 1e-3 as text.
_Loader.add_implicit_resolver(
    "tag:yaml.org,2002:float", re.compile(r"^[-+]?\d+\.?\d*[eE][-+]?\d+$"), list("-+0123456789")
)


def read_yaml(path: Path, fold_keys: bool = False, keep: Collection[str] = ()) -> Any:
    """A file's content. `fold_keys` puts keys in lower case, but not in the sections in `keep`."""
    return parse_yaml(_plain_punctuation(read_text(path, MAX_BYTES), path), path, fold_keys, keep)


def parse_yaml(text: str, path: Path, fold_keys: bool = False, keep: Collection[str] = ()) -> Any:
    """As `read_yaml`, for text that needed mending first. `path` is for the messages."""
    try:
        _check_limits(path, text)
        loader = _Loader(text)
        if (root := loader.get_single_node()) is None:
            return None
        if fold_keys:
            _fold_keys(root, keep)
        return loader.construct_document(root)
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line if error.problem_mark else 0
        tabs = "\t" in "".join(text.split("\n")[line : line + 1])
        remedy = "; indent with spaces, not tabs" if tabs else ""
        raise InputError(
            f"{path}: line {line + 1}: is not valid YAML: {error.problem}{remedy}"
        ) from None
    except (yaml.YAMLError, ValueError, KeyError, AttributeError) as error:
        raise InputError(f"{path}: is not valid YAML: {' '.join(str(error).split())}") from None


def _plain_punctuation(text: str, path: Path) -> str:
    """Undo what a web page or a word processor does to YAML that is copied from it."""
    text = _MARKDOWN_FENCE.sub("", text)
    for pattern, plain in _LOOK_ALIKES if not text.isascii() else ():
        if match := pattern.search(text):
            odd = next(letter for letter in match[0] if not letter.isascii())
            line = text.count("\n", 0, match.start()) + 1
            name = unicodedata.name(odd).lower()
            log.info(
                "%s: line %d: a %s (U+%04X) is read as its plain form", path, line, name, ord(odd)
            )
            text = pattern.sub(plain, text)
    return text


def _fold_keys(node: yaml.Node, keep: Collection[str]) -> None:
    if isinstance(node, yaml.SequenceNode):
        for item in node.value:
            _fold_keys(item, keep)
    elif isinstance(node, yaml.MappingNode):
        for key, value in node.value:
            if isinstance(key, yaml.ScalarNode):
                key.value = key.value.lower()
                if key.value not in keep:
                    _fold_keys(value, keep)


def _check_limits(path: Path, text: str) -> None:
    """Walks the parser's events, which costs no stack and expands no alias."""
    total, sizes = 0, dict[str, int]()
    opened: list[tuple[str | None, int]] = []
    for event in yaml.parse(text, _Loader):
        if isinstance(event, yaml.AliasEvent):
            if any(anchor == event.anchor for anchor, _ in opened):
                raise InputError(f"{path}: the alias '{event.anchor}' contains itself")
            total += sizes.get(event.anchor or "", 1)
        elif isinstance(event, yaml.CollectionEndEvent):
            anchor, before = opened.pop()
            sizes[anchor or ""] = total - before
        else:
            if isinstance(event, yaml.CollectionStartEvent):
                opened.append((event.anchor, total))
            total += 1
        if len(opened) > MAX_DEPTH:
            raise InputError(f"{path}: is nested deeper than the limit of {MAX_DEPTH} levels")
        if total > MAX_VALUES:
            raise InputError(f"{path}: holds more than the limit of {MAX_VALUES} values")
