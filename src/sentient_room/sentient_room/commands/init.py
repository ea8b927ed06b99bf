"""`init`: a first room file, from what this machine has and what the user says."""

import logging
import os
import secrets
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

import typer

from sentient_bringup.room import load_room
from sentient_core.devices.links import is_serial, link_opener, sends_packets
from sentient_core.errors import InputError
from sentient_core.files.outputs import check_output, new_output
from sentient_core.secrets import SecretSource
from sentient_core.wearables import ACCELERATION, ANGULAR_RATE
from sentient_room.setting_up.boards import Board, listen_to
from sentient_room.setting_up.discovery import Found, find_sources, own_address
from sentient_room.setting_up.room_file import Keys, RoomDraft
from visual_hull.pose.weights import missing_step

log = logging.getLogger("sentient")

PHONE_PORT = 8000
_SITES = ("waist", "chest", "thigh", "wrist", "head", "ear", "left_foot", "right_foot")
_NO = "no"

Ask = Callable[[str, str], str]
"""Takes a question and its default answer."""


@dataclass(frozen=True)
class Choices:
    """The flags of `sentient init`."""

    phone: str = ""
    wearables: Sequence[str] = ()
    floor: str = ""
    cameras: Sequence[str] = ()
    broker: str = ""
    person: str | None = None
    height: float | None = None
    timezone: str | None = None


def init(path: Path, choices: Choices, prompts: bool, force: bool) -> None:
    """Write the room file. This machine is searched unless `choices` names a sensor."""
    check_output(path, force)
    ask: Ask = typer.prompt if prompts else lambda _question, default: default
    draft = _named_sensors(choices)
    if not (draft.wearables or draft.floor or draft.cameras):
        print("looking at this machine's serial ports, cameras and ROS topics")
        _add_found(draft, find_sources(), ask)
        _offer_phone(draft, ask, own_address() if prompts else "")
    height = choices.height or _number(ask("The wearer's height in metres", "unknown"))
    general = {"person": choices.person, "height": height, "timezone": choices.timezone}
    draft.general |= {key: value for key, value in general.items() if value}
    tokens = _add_tokens(draft, path)
    with new_output(path, force) as written:
        written.write_text(draft.text(), encoding="utf-8")
        _check(written, path, draft)
        for token in tokens:
            _make_token(token)
    print(f"wrote {path}", *draft.notes, *_next_steps(draft, path), sep="\n")


def _named_sensors(choices: Choices) -> RoomDraft:
    draft = RoomDraft(cameras=_pairs("--camera", choices.cameras))
    if choices.broker:
        host, _, port = choices.broker.partition(":")
        draft.general["mqtt"] = {"host": host, **({"port": _number(port)} if port else {})}
    if choices.phone:
        draft.wearables["waist"] = _phone(choices.phone)
    for site, source in _pairs("--wearable", choices.wearables).items():
        if site in draft.wearables:
            raise InputError(f"two sensors are worn on the {site}")
        draft.wearables[site] = _wearable(source)
    if source := choices.floor:
        heard = _listen(source)
        draft.floor = {"source": source, **(heard.floor() if heard else {"tiles": [1, 1]})}
    return draft


def _pairs(flag: str, given: Sequence[str]) -> dict[str, str]:
    pairs = {name: source for name, _, source in (text.partition("=") for text in given)}
    if not all(pairs.values()) or len(pairs) < len(given):
        raise InputError(f"{flag} takes NAME=SOURCE, with each name once")
    return pairs


def _phone(address: str) -> Keys:
    address = address.removeprefix("http://")
    if address.isdigit():
        address = f"127.0.0.1:{address}"
    return {"source": f"http://{address}" + ("" if ":" in address else f":{PHONE_PORT}")}


def _wearable(source: str) -> Keys:
    if is_serial(source) and not source.startswith("/dev/") and not Path(source).exists():
        return {"topic": source}
    heard = _listen(source)
    usual = {"columns": ["time"] * sends_packets(source) + [*ACCELERATION, *ANGULAR_RATE]}
    return {"source": source, **((heard and heard.wearable()) or usual)}


def _listen(source: str) -> Board | None:
    if sends_packets(source):
        return None
    if (heard := listen_to(source)) is None:
        log.warning("%s sent no lines of numbers, so its `columns` are only a guess", source)
    return heard


def _add_found(draft: RoomDraft, found: Found, ask: Ask) -> None:
    for port in found.ports:
        if (heard := listen_to(port)) is None:
            draft.notes.append(f"left out {port}: it sent no lines of numbers, or is not free")
        elif keys := heard.wearable():
            _offer_wearable(draft, port, {"source": port, **keys}, ask)
        elif _agrees(ask, f"{port} sends numbers. Are they a floor's?", not draft.floor):
            draft.floor = {"source": port, **heard.floor()}
    for topic in found.imu_topics:
        _offer_wearable(draft, topic, {"topic": topic}, ask)
    for source in found.cameras:
        step = "several cameras need `sentient calibrate`" if draft.cameras else missing_step()
        if step:
            draft.notes.append(f"left out the camera {source}: {step}")
        elif _agrees(ask, f"Watch the room with the camera {source}?", True):
            draft.cameras["main"] = source


def _offer_wearable(draft: RoomDraft, source: str, keys: Keys, ask: Ask) -> None:
    words = f"/{source.replace('_', '/')}/"
    guess = next((site for site in _SITES if f"/{site.replace('_', '/')}/" in words), "waist")
    question = f"{source} is an inertial sensor. Where is it worn ({', '.join(_SITES)}, or {_NO})?"
    site = ask(question, _NO if guess in draft.wearables else guess).strip()
    if site == _NO or site in draft.wearables:
        draft.notes.append(f"left out the inertial sensor {source}")
    else:
        draft.wearables[site] = keys


def _offer_phone(draft: RoomDraft, ask: Ask, address: str) -> None:
    """Without prompts there is no `address`: nobody has agreed to listen on the network."""
    nothing = not (draft.wearables or draft.floor or draft.cameras)
    if "waist" not in draft.wearables and _agrees(ask, "Wear a phone on the waist?", nothing):
        listen = ask("The address to listen on", f"{address or '127.0.0.1'}:{PHONE_PORT}")
        draft.wearables["waist"] = _phone(listen)
    elif nothing:
        raise InputError("the room has no sensor; plug one in, or name it as --help shows")


def _agrees(ask: Ask, question: str, default: bool) -> bool:
    return ask(question, "yes" if default else _NO).strip().lower().startswith("y")


def _number(text: str) -> Any:
    """The room's own checks refuse any other word."""
    try:
        return int(text) if text.isdecimal() else float(text)
    except ValueError:
        return None if text == "unknown" else text


def _sources(draft: RoomDraft) -> dict[str, Keys]:
    sensors = {**draft.wearables, "floor": draft.floor}
    return {name: keys for name, keys in sensors.items() if "source" in keys}


def _is_local(source: str) -> bool:
    return source.startswith(("http://127.", "http://localhost:", "http://[::1]"))


def _add_tokens(draft: RoomDraft, path: Path) -> list[Path]:
    """Give each source that the network can reach a token file beside the room file."""
    for name, keys in _sources(draft).items():
        if keys["source"].startswith("http://") and not _is_local(keys["source"]):
            keys["token"] = {"file": f"{name}.token"}
    return [path.parent / k["token"]["file"] for k in _sources(draft).values() if "token" in k]


def _check(written: Path, path: Path, draft: RoomDraft) -> None:
    try:
        room = load_room(written)
    except InputError as error:
        raise InputError(str(error).replace(str(written), str(path))) from None
    for keys in _sources(draft).values():
        token = SecretSource(**keys["token"]) if "token" in keys else None
        link_opener(keys["source"], keys.get("baud", 0), token, room.mqtt)


def _make_token(path: Path) -> None:
    """An existing one is kept, since a phone may have it."""
    if not path.exists():
        with open(path, "x", opener=lambda name, flags: os.open(name, flags, 0o600)) as file:
            file.write(secrets.token_hex(12) + "\n")


def _next_steps(draft: RoomDraft, path: Path) -> list[str]:
    steps = []
    for keys in _sources(draft).values():
        source = keys["source"]
        if _is_local(source):
            steps.append(f"{source} is for this machine only; a real phone needs --phone ADDRESS")
        elif source.startswith("http://"):
            host = urlsplit(source).netloc.replace("0.0.0.0", own_address() or "ADDRESS")
            steps.append(
                f"in Sensor Logger, push to http://{host}/TOKEN, with the text of "
                f"{path.parent / keys['token']['file']} for TOKEN"
            )
    if any("angular_rate_unit" in keys for keys in draft.wearables.values()):
        steps.append("check `columns` and `angular_rate_unit` against what the board prints")
    if "cells" in draft.floor.get("columns", ()):
        steps.append("check `tiles`; cells that send raw counts need `sentient calibrate-floor`")
    if len(draft.cameras) > 1:
        steps.append("several cameras need `sentient calibrate`")
    return [*steps, f"next: sentient doctor {path}, and sentient run {path}"]
