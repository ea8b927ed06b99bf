"""The room at a glance, redrawn below the scrolling events while a terminal shows them."""

import math
import time

from rich.console import Console, RenderableType
from rich.live import Live
from rich.panel import Panel
from rich.table import Table
from rich.text import Text
from sentient_msgs.msg import FloorState, People, Person

from sentient_bringup.room import Room
from sentient_bringup.system import Listeners
from sentient_bringup.terminal import format_time, printable
from sentient_core.measures import measure
from sentient_core.stamps import to_seconds
from sentient_core.time_zones import time_zone
from sentient_viz.markers import load_colour

REDRAW_SECONDS = 0.2
MOST_TILES_A_SIDE = 12


class TerminalView:
    """A panel of tile loads and people. As a context manager, it draws only on a terminal."""

    def __init__(self, room: Room, console: Console) -> None:
        self._room, self._shown = room, console.is_terminal
        self._live = Live(
            console=console, auto_refresh=False, redirect_stdout=False, transient=True
        )
        self._floor: FloorState | None = None
        self._people: list[Person] = []
        self._drawn_at = 0.0

    def __enter__(self) -> "TerminalView":
        if self._shown:
            self._live.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._live.stop()

    def listeners(self) -> Listeners:
        """The topics that the panel draws from, with their callbacks."""
        topics = {
            "floor/state": (FloorState, self._on_floor),
            "room/people": (People, self._on_people),
        }
        return topics if self._shown else {}

    def _on_floor(self, message: FloorState) -> None:
        self._floor = message
        self._redraw(to_seconds(message.header.stamp))

    def _on_people(self, message: People) -> None:
        self._people = list(message.people)
        self._redraw(to_seconds(message.header.stamp))

    def _redraw(self, now: float) -> None:
        if time.monotonic() - self._drawn_at < REDRAW_SECONDS:
            return
        self._drawn_at = time.monotonic()
        columns = Table.grid(padding=(0, 3))
        columns.add_row(self._tiles(), *map(_describe, self._people))
        clock = format_time(now, time_zone(self._room.timezone)).strip()
        title = f"{'simulated ' if self._room.simulated else ''}room at {clock}"
        self._live.update(
            Panel(columns, title=title, title_align="left", expand=False), refresh=True
        )

    def _tiles(self) -> Text:
        """From above, with x to the right."""
        floor, state, drawn = self._room.floor, self._floor, Text()
        if state is None:
            return drawn
        if (
            floor
            and floor.tile_count == len(state.tile_loads)
            and max(floor.tiles) <= MOST_TILES_A_SIDE
        ):
            across = floor.tiles[0]
            for row in reversed(range(floor.tiles[1])):
                for load in state.tile_loads[row * across : (row + 1) * across]:
                    red, green, blue = (round(255 * part) for part in load_colour(load))
                    drawn.append("▇▇ ", f"rgb({red},{green},{blue})")
                drawn.append("\n")
        return drawn.append(f"{sum(contact.force for contact in state.contacts):5.0f} N")


def _describe(person: Person) -> RenderableType:
    place, stride = person.position, measure("stride_time")
    table = Table.grid(padding=(0, 2))
    table.add_column(style="dim")
    table.add_column(min_width=34)
    for name, value in (
        (person.id, f"at {place.x:+.1f}, {place.y:+.1f} m" if math.isfinite(place.x) else ""),
        ("posture", person.posture),
        ("movement", person.movement),
        ("activity", person.activity),
        (stride.name, stride.text(person.stride_time)),
        ("told by", " ".join(person.sources)),
    ):
        table.add_row(name, printable(value) or "-")
    return table
