"""The exports of BORIS, ELAN and Label Studio, as rows of start, end and label."""

import csv
import io
import json
import logging
import re
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import Any
from unicodedata import normalize
from xml.etree import ElementTree

from sentient_core.errors import InputError
from sentient_core.files.rows import Row, read_rows
from sentient_core.files.source import Source
from sentient_core.files.text import MAX_TITLE_LINES

log = logging.getLogger("sentient")

_OWN_HEADER = re.compile(r"(?im)^(?=.*(?<![a-z])start)(?=.*(?<![a-z])end).*label")
_BORIS_HEADER = re.compile(r'(?im)^(?:.*[,;\t])?[ "]*Behavior[ "]*(?:[,;\t].*)?$')
_ELAN_HEADER = re.compile(r'(?im)(?:^|[,;\t])"?Begin Time\b.*')
_ELAN_ROW = re.compile(r'^[^\t,;\n]*[^\W\d].*?([\t,;])"?\d[\d:.]*"?\1"?\d[\d:.]*"?\1', re.MULTILINE)
_ELAN_OTHERS = re.compile(
    r"(begin time|end time|duration)\b.*|file( path)?|tier|participant|", re.I
)
# ELAN's ways to write a time, with the unit of each. Timecodes in frames are not read.
_ELAN_TIMES = {r"\d+:\d\d:\d\d\.\d+": "s", r"\d+[.,]\d+": "s", r"\d+": "ms", r"\d+(:\d\d){3}": ""}
_STUDIO_REGION = re.compile(r'\[\{""\w+"": ')
_MILLISECONDS_SINCE_1970 = (1e11, 1e14)


def annotation_rows(path: Path, text: str) -> list[Row] | None:
    """The rows of an annotation tool's export; None for any other text."""
    opening = "\n".join(text.split("\n", MAX_TITLE_LINES)[:MAX_TITLE_LINES])[: 1 << 16]
    try:
        if opening.lstrip().startswith("<"):
            return _elan_document(path, text)
        if re.match(r'\s*(\[\s*[{\]]|\{\s*")', opening):
            return _label_studio(path, json.loads(text))
        if _STUDIO_REGION.search(opening):
            return _label_studio(path, list(_studio_tasks(text)))
        if _OWN_HEADER.search(opening):
            return None
        if header := _BORIS_HEADER.search(opening):
            return _boris(path, text, header[0].lower())
        return _elan_text(path, text, opening)
    except (ValueError, csv.Error, ElementTree.ParseError, RecursionError) as error:
        raise InputError(f"{path}: cannot be read as labels ({error}); export it again") from None


def _row(path: Path, line: int, start: object, end: object, label: str, unit: str = "") -> Row:
    cells = {"start": str(start), "end": str(end), "label": normalize("NFC", label.strip())}
    return Row(path, line, cells, {"start": unit, "end": unit})


def _note_groups(path: Path, kind: str, names: Sequence[str]) -> None:
    if len(distinct := list(dict.fromkeys(names))) > 1:
        log.warning(
            "%s: holds the %s %s, and all are read; export only the one that you want",
            *(path, kind, ", ".join(distinct[:8])),
        )


def _boris(path: Path, text: str, header: str) -> list[Row] | None:
    """Aggregated events have a row each. Tabular ones have a row for each start and each stop."""
    source, known = Source(path, partial(io.BytesIO, text.encode())), ("observation id", "subject")
    aggregated = "stop (s)" in header
    if not aggregated and not re.search("status|behavior type", header):
        return None
    status = "behavior type" if "behavior type" in header else "status"
    times = ("start", "stop") if aggregated else ("time", status)
    rows = read_rows(source, ("behavior", *times), known)
    if len({row["observation id"] for row in rows}) > 1:
        raise InputError(f"{path}: holds several observations; export that of this recording alone")
    _note_groups(path, "subjects", [row["subject"] for row in rows])
    if aggregated:
        return [_row(path, r.line, r["start"], r["stop"], r["behavior"], "s") for r in rows]
    spans, begun = [], dict[tuple[str, str], Row]()
    for row in rows:
        key = row["subject"], row["behavior"]
        if row[status] not in ("START", "STOP", "POINT") or (row[status] == "STOP") > (
            key in begun
        ):
            raise row.error(
                f"'{row['behavior']}' has the status {row[status]}, but has not started"
            )
        if row[status] == "START" and begun.setdefault(key, row) is not row:
            break
        if row[status] != "START":
            first = begun.pop(key) if row[status] == "STOP" else row
            spans.append(_row(path, row.line, first["time"], row["time"], row["behavior"], "s"))
    for row in begun.values():
        raise row.error(f"'{row['behavior']}' has no STOP; fix the unpaired events in BORIS")
    return spans


def _elan_document(path: Path, text: str) -> list[Row]:
    """An .eaf file. Annotations that only refer to another have no times, and are passed over."""
    if "<!ENTITY" in text:
        raise ValueError("it declares XML entities")
    root = ElementTree.fromstring(re.sub(r"\A\s*<\?xml.*?\?>", "", text))
    slots = {slot.get("TIME_SLOT_ID"): slot.get("TIME_VALUE") for slot in root.iter("TIME_SLOT")}
    rows, tiers = [], []
    for tier in root.iter("TIER"):
        for span in tier.iter("ALIGNABLE_ANNOTATION"):
            start, end = (slots.get(span.get(f"TIME_SLOT_REF{n}")) for n in (1, 2))
            if start and end and (label := span.findtext("ANNOTATION_VALUE", "").strip()):
                rows.append(_row(path, 0, start, end, label, "ms"))
                tiers.append(tier.get("TIER_ID", ""))
    if not rows:
        raise InputError(f"{path}: is XML, but no ELAN document with timed annotations")
    _note_groups(path, "tiers", tiers)
    return rows


def _elan_text(path: Path, text: str, opening: str) -> list[Row] | None:
    """Tab-delimited text: a row an annotation, or with a header and a column a tier."""
    header, bare = _ELAN_HEADER.search(opening), _ELAN_ROW.search(opening)
    if not (found := header or bare):
        return None
    delimiter = max("\t,;", key=found[0].count)
    titles, rows, tiers = list[str](), list[Row](), list[str]()
    for line, cells in enumerate(csv.reader(text.split("\n"), delimiter=delimiter), 1):
        if not "".join(cells).strip() or cells[0].startswith("#"):
            continue
        if header and not titles:
            titles = cells if any(map(_ELAN_HEADER.match, cells)) else []
            continue
        start, end, unit, after = _elan_times(path, line, cells, titles)
        named = [
            (t, x) for t, x in zip(titles, cells, strict=False) if not _ELAN_OTHERS.fullmatch(t)
        ]
        for tier, label in named if titles else [(cells[0], "".join(cells[after : after + 1]))]:
            if label.strip():
                rows.append(_row(path, line, start, end, label, unit))
                tiers.append(tier)
    if odd := [row for row in rows if row.units != rows[0].units]:
        raise odd[0].error("its times are not written like the first row's; export it again")
    _note_groups(path, "tiers", tiers)
    return rows


def _elan_times(
    path: Path, line: int, cells: Sequence[str], titles: Sequence[str]
) -> tuple[str, str, str, int]:
    """A row's begin, end and their unit, and the place of the cell after its times.

    The begin comes in each of the chosen formats, then the end likewise, and then any duration.
    """
    forms = [next((form for form in _ELAN_TIMES if re.fullmatch(form, x)), "") for x in cells]
    if titles:
        begin, end = (
            next(
                (
                    at
                    for at, title in enumerate(titles[: len(cells)])
                    if title.lower().startswith(name)
                ),
                -1,
            )
            for name in ("begin time", "end time")
        )
    else:
        begin = next((at for at in range(1, len(cells)) if forms[at]), -1)
        end = next((at for at in range(begin + 1, len(cells)) if forms[at] == forms[begin]), -1)
    if min(begin, end) < 0 or not (unit := _ELAN_TIMES.get(forms[begin])):
        raise InputError(
            f"{path}: line {line}: is neither under a header 'start,end,label', nor a row of "
            "ELAN's with a begin time and an end time as ss.msec"
        )
    if titles and "ss.msec" in titles[begin].lower():
        unit = "s"  # A spreadsheet saves 3.0 as 3.
    count = end - begin
    after = end + count
    lasts = forms[after : after + count] == forms[begin:end] and after + count < len(cells)
    return cells[begin], cells[end], unit, after + count * lasts


def _studio_tasks(text: str) -> Iterator[dict[str, Any]]:
    """Label Studio's CSV has a row for each annotation, with its regions as JSON in one cell."""
    csv.field_size_limit(max(csv.field_size_limit(), len(text)))
    delimiter = max(",\t;", key=text.partition("\n")[0].count)
    for row in csv.DictReader(io.StringIO(text), delimiter=delimiter):
        yield {key: json.loads(x) if str(x).startswith("[{") else x for key, x in row.items()}


def _label_studio(path: Path, content: Any) -> list[Row]:
    """Regions of a time series, of audio or of a video's timeline, as JSON, JSON-MIN or CSV."""
    found = [
        (task, regions)
        for task in (content if isinstance(content, list) else [content])
        if isinstance(task, dict)
        for annotation in _list_of(task.get("annotations")) or [task]
        if not annotation.get("was_cancelled") and (regions := list(_regions(annotation)))
    ]
    if not found:
        raise InputError(f"{path}: is JSON, but no export of Label Studio's with labelled regions")
    if len({str(task.get("id")) for task, _ in found}) > 1:
        raise InputError(f"{path}: holds several tasks; export that of this recording alone")
    if len(found) > 1:
        log.warning("%s: holds %d annotations, and only the first is read", path, len(found))
    task, regions = found[0]
    return [
        _row(path, 0, start, end, str(label), unit)
        for region, labels in regions
        for start, end, unit in _studio_spans(path, region, task)
        for label in labels
    ]


def _list_of(value: Any) -> list[dict[str, Any]]:
    return [item for item in value if isinstance(item, dict)] if isinstance(value, list) else []


def _regions(annotation: dict[str, Any]) -> Iterator[tuple[dict[str, Any], list[Any]]]:
    for item in (item for value in annotation.values() for item in _list_of(value)):
        region = item["value"] if isinstance(item.get("value"), dict) else item
        for key, labels in region.items():
            if (
                key.endswith("labels")
                and isinstance(labels, list)
                and {"start", "ranges"} & {*region}
            ):
                yield region, labels


def _studio_spans(
    path: Path, region: dict[str, Any], task: dict[str, Any]
) -> Iterator[tuple[object, object, str]]:
    if "start" in region:
        start, end = region["start"], region.get("end", region["start"])
        least, most = _MILLISECONDS_SINCE_1970
        yield start, end, "ms" if isinstance(start, int | float) and least < start < most else ""
        return
    data = task["data"] if isinstance(task.get("data"), dict) else task
    rates = (str(x) for key, x in data.items() if re.fullmatch("(?i)fps|frame_?rate", str(key)))
    if not (rate := float(next(rates, 0))) > 0:
        raise InputError(
            f"{path}: its regions count a video's frames, and it states no frame rate; add the "
            "Video tag's frameRate to the task's data, as in \"fps\": 24"
        )
    for frames in _list_of(region["ranges"]):
        # Frames count from 1, and the last one belongs to the region.
        first, last = (float(str(frames.get(key))) for key in ("start", "end"))
        yield (first - 1) / rate, last / rate, "s"
