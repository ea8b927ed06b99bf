"""What the view answers at each address. It runs in the server's threads, when a page asks."""

import json
import threading
import time
from collections.abc import Mapping
from concurrent import futures
from datetime import date, datetime, timedelta
from pathlib import Path
from queue import SimpleQueue
from typing import Any, NamedTuple
from urllib.parse import urlencode

from fusion.days.history import read_history
from sentient_core.errors import InputError
from sentient_core.protocols.alarms import ANSWERS
from sentient_core.time_zones import time_zone
from sentient_viz.days.pages import PersonPages
from sentient_viz.templates import FOLDER, fill
from sentient_viz.web.config import WebViewParameters
from sentient_viz.web.model import RoomModel
from sentient_viz.web.signals import signals
from sentient_viz.web.status import status

HTML, TEXT, JSON = "text/html; charset=utf-8", "text/plain; charset=utf-8", "application/json"
ANSWER_SECONDS = 8.0
WEEK_DAYS = 8
"""Seven whole days, and today."""
SPANS = {"week": WEEK_DAYS, "month": 31, "year": 366}
MOST_STRIPS = 31
READING_SHARE = 0.03
"""Of the time, at most this goes on reading the repository afresh."""
_FILES = {
    **dict.fromkeys(("pages.css", "view.css"), "text/css; charset=utf-8"),
    **dict.fromkeys(("view.js", "scene.js"), "text/javascript; charset=utf-8"),
}


class Answer(NamedTuple):
    """A person's word on an alarm. The node sets `outcome` to whether it was taken, and why."""

    alarm: str
    answer: str
    outcome: "futures.Future[tuple[bool, str]]"


class Site:
    """The pages Now, Day and Trends, and what their script fetches."""

    def __init__(self, settings: WebViewParameters, model: RoomModel) -> None:
        self.answers: SimpleQueue[Answer] = SimpleQueue()
        self.images: dict[str, tuple[float, Any]] = {}
        """By its address, when each camera was last heard, and that message."""
        self._settings, self._model = settings, model
        self._reading = threading.Lock()
        self._stored: dict[str, Any] = {}
        self._fresh_until = 0.0

    def get(self, path: str, query: Mapping[str, str]) -> tuple[str, str | bytes] | None:
        """The media type and the body at an address, if there is one."""
        if path == "/state":
            with self._model.lock:
                state = status(self._model) | (signals(self._model) if "signals" in query else {})
            return JSON, json.dumps(state, separators=(",", ":"))
        if path == "/":
            return HTML, self._page("now.html", query)
        if path in ("/lately", "/day", "/trends"):
            return HTML, self._days_page(path[1:], query)
        if path[1:] in _FILES:
            return _FILES[path[1:]], (FOLDER / path[1:]).read_bytes()
        heard, image = self.images.get(path, (None, None))
        if image is None or not self._model.is_fresh(heard):
            return None
        from sentient_core.devices.images import to_compressed_image, to_pixels

        return "image/jpeg", bytes(to_compressed_image(to_pixels(image), image.header, 75).data)

    def answer(self, alarm: str, answer: str) -> tuple[bool, str]:
        """Pass on a person's word on an alarm, and wait for the rules to take it."""
        if not (isinstance(alarm, str) and alarm.isprintable() and alarm and answer in ANSWERS):
            raise ValueError("no such alarm or answer")
        self.answers.put(request := Answer(alarm, answer, futures.Future()))
        try:
            return request.outcome.result(ANSWER_SECONDS)
        except futures.TimeoutError:
            return False, "The rules have not answered. Try again."
        finally:
            self._fresh_until = 0.0

    def _page(self, template: str, query: Mapping[str, str], **values: Any) -> str:
        person = urlencode({"person": query["person"]}) if "person" in query else ""
        return fill(template, settings=self._settings, page=template[:-5], person=person, **values)

    def _days_page(self, name: str, query: Mapping[str, str]) -> str:
        stored = self._read()
        people: dict[str, PersonPages] = stored["people"]
        wanted = (query.get("person"), self._settings.person, *people)
        pages = next((people[person] for person in wanted if person in people), None)
        names = list(pages.days) if pages else []
        if name == "day":
            day = query["day"] if query.get("day") in names else self._latest(pages)
            index = names.index(day) if day else 0
            before, after = names[:index][-1:], names[index + 1 :][:1]
            values = {"day": day, "before": "".join(before), "after": "".join(after)}
        else:
            span = query["span"] if query.get("span") in SPANS else "week"
            dates = pages.dates if pages else []
            first = dates and date.fromisoformat(dates[-1]) - timedelta(days=SPANS[span] - 1)
            dates = [day for day in dates if day >= str(first)]
            shown = dates or names[-SPANS[span] :]
            values = {"span": span, "spans": SPANS, "dates": dates, "shown": shown}  # type: ignore[dict-item]
        return self._page(
            f"{name}.html", query, pages=pages, strips=MOST_STRIPS, **stored, **values
        )

    @staticmethod
    def _latest(pages: PersonPages | None) -> str:
        return (pages.dates or list(pages.days))[-1] if pages else ""

    def _read(self) -> dict[str, Any]:
        settings = self._settings
        with self._reading:
            if (begun := time.monotonic()) < self._fresh_until:
                return self._stored
            people, simulated, problem = {}, False, "Nothing is stored yet."
            if not settings.repository or not Path(settings.repository).exists():
                problem = "This machine has no repository of the room's days yet."
            else:
                try:
                    history = read_history(
                        settings.repository, vocabulary=settings.vocabulary, zone=settings.timezone
                    )
                    people = {own.name: PersonPages(own) for own in history.people}
                    simulated = history.simulated
                except InputError as error:
                    problem = str(error)
            self._fresh_until = begun + (time.monotonic() - begun) / READING_SHARE
            read_at = f"{datetime.now(time_zone(settings.timezone)):%a %H:%M}"
            self._stored = {
                "people": people,
                "simulated": simulated,
                "problem": problem,
                "read_at": read_at,
            }
            return self._stored
