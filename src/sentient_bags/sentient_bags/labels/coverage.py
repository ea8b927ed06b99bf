"""Whether a recording's labels lie within its samples."""

import logging

from sentient_bags.recording import LIVE_BLOCK_SECONDS, OFFLINE_BLOCK_SECONDS, Recording
from sentient_core.errors import InputError
from sentient_core.stamps import message_time

log = logging.getLogger("sentient")

_SLACK_SECONDS = 1.0


def check_labels_overlap(recording: Recording) -> None:
    """Raise `InputError` for labels on another clock or in another unit; warn if some lie outside.

    A recording without labels or without samples passes.
    """
    labels = recording.labels
    if not labels or not (span := _span(recording, max(label.start for label in labels))):
        return
    first, last = span[0] - _SLACK_SECONDS, span[1] + _SLACK_SECONDS
    outside = [label for label in labels if label.end < first or label.start > last]
    origin, latest = recording.origin, max(label.end for label in labels)
    # The first of labels in milliseconds may well begin at 0, and so lie within.
    fits = (latest - origin) / 1000 <= last - origin
    in_milliseconds = fits and (latest - labels[0].start) / 1000 > 0.05 * (last - first)
    samples = f"from {span[0] - origin:.10g} to {span[1] - origin:.10g} s"
    if len(outside) == len(labels) or (in_milliseconds and 2 * len(outside) >= len(labels)):
        remedy = (
            "if the labels are in milliseconds, title their columns 'start (ms)' and 'end (ms)'"
            if in_milliseconds
            else "put the labels on the same clock and in the same time zone"
        )
        but = "" if len(outside) == len(labels) else " but the first"
        raise InputError(
            f"{recording.path}: no label{but} lies within its samples, {samples}, as the labels "
            f"run from {labels[0].start - origin:.10g} to {latest - origin:.10g} s; {remedy}"
        )
    if outside:
        log.warning(
            "%s: %d of its %d labels lie outside its samples, %s; check that they share one clock",
            *(recording.path, len(outside), len(labels), samples),
        )


def _span(recording: Recording, needed: float) -> tuple[float, float] | None:
    """The times of the first and last sample. Reading stops once both show that all is within."""
    quick = [topic for topic, kind in recording.topics.items() if "Image" not in kind.__name__]
    earliest = min(label.end for label in recording.labels)
    first = last = None
    for record in recording.records(quick or None, OFFLINE_BLOCK_SECONDS):
        if first is None:
            first = min(message_time(record.message) or 0.0, record.time)
            first = max(first, record.time - OFFLINE_BLOCK_SECONDS - LIVE_BLOCK_SECONDS)
        last = record.time
        if last >= needed and earliest >= first:
            break
    return None if first is None or last is None else (round(first, 2), round(last, 2))
