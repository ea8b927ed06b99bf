"""Timed samples from a board that sends a line of text for each, with reconnection."""

import os
import time
from collections.abc import Sequence

import numpy as np

from sentient_core.arrays import Array
from sentient_core.block import Block
from sentient_core.devices.jitter_buffer import JitterBuffer
from sentient_core.devices.line_format import parse_line, resembles_sample
from sentient_core.devices.links import Link, is_serial, link_opener, sends_packets
from sentient_core.devices.sensor_logger import PHONE_COLUMNS, PhoneStream, is_phone_message
from sentient_core.mqtt import Broker
from sentient_core.secrets import SecretSource
from sentient_core.signals.clock.device_clock import DeviceClock
from sentient_core.warning_log import Problem, Warn, named_warn

RETRY_SECONDS = 0.5
# A cable pulled from a TCP device closes nothing, so silence has to count as loss.
SILENT_SECONDS = 5.0
# Opening a serial port resets most boards, so one that is slow to boot is given ever longer.
FIRST_BOOT_SECONDS, LONGEST_BOOT_SECONDS = 30.0, 600.0
MAX_LINE_BYTES = 1 << 16
# A board may print so many lines as it boots.
BANNER_LINES = 40
# Three digits and a separator: few readings are shorter.
_LEAST_FIELD_BYTES = 4
# With its start and stop bits.
_BITS_A_BYTE = 10


def baud_problem(source: str, baud: int, line_bytes: float, rate: float | None) -> Problem | None:
    """Says so if a serial line at `baud` cannot carry lines of this length at `rate` Hz."""
    needed = _BITS_A_BYTE * line_bytes * (rate or 0)
    # A board with native USB ignores the baud rate.
    if not is_serial(source) or needed <= baud or "ttyACM" in os.path.realpath(source):
        return None
    return Problem(
        f"{baud} baud cannot carry lines of {line_bytes:.0f} bytes at {rate:g} Hz, only at "
        f"{baud / _BITS_A_BYTE / line_bytes:.0f} Hz; set `baud` to {needed:.0f} or more, on the "
        "board too, or lower `rate`"
    )


class LineDevice:
    """Reads `columns` from each line of `source`, and times the samples. Never blocks.

    A column named `time` is the device's clock, and those named `skip` are left out. Without a
    clock, samples are counted at `rate` Hz, which is checked against their arrival. A packet may
    hold a message of Sensor Logger in place of lines.
    """

    def __init__(
        self,
        source: str,
        columns: Sequence[str],
        baud: int,
        rate: float | None,
        warn: Warn,
        token: SecretSource | None = None,
        broker: Broker | None = None,
    ) -> None:
        self._source, self._columns, self._baud = source, tuple(columns), baud
        self._rate = None if "time" in columns else rate
        self._warn = named_warn(warn, source)
        self._open = link_opener(source, baud, token, broker)
        self._link: Link | None = None
        self._rest = b""
        self._may_be_cut = False
        self._banner_left = BANNER_LINES
        self._last_activity = -np.inf
        self._patience = FIRST_BOOT_SECONDS if is_serial(source) else SILENT_SECONDS
        self.restart_clock()

    def restart_clock(self) -> None:
        """Forget the device's clock, and time the next sample by its arrival."""
        reordered = sends_packets(self._source) and "time" in self._columns
        self._clock = DeviceClock(self._rate, self._warn, over_network=reordered)
        self._buffer = JitterBuffer(self._warn) if reordered else None
        self._phone: PhoneStream | None = None

    def read(self, now: float) -> Block:
        """The samples that have arrived since the last call. `now` is the ROS clock in seconds."""
        received, columns = self._receive(), self._columns
        if not sends_packets(self._source):
            return self._timed(self._rows(b"".join([self._rest, *received])), columns, now)
        lines = []
        for packet in received:
            if is_phone_message(packet) and "ax" in columns:
                self._phone_stream().push(packet, now)
            else:
                lines.append(packet + b"\n")
        rows = self._rows(b"".join(lines))
        if self._phone is not None and np.isnan(rows).all():
            rows, now = self._phone.pop(now)
            return self._timed(rows, PHONE_COLUMNS, now)
        if self._phone is not None:  # a board has taken the phone's place
            self.restart_clock()
        if self._buffer is not None:
            self._buffer.push(np.column_stack([rows[:, columns.index("time")], rows]), now)
            ordered, now = self._buffer.pop(now)
            rows = ordered[:, 1:].reshape(-1, len(columns))
        return self._timed(rows, columns, now)

    def close(self) -> None:
        """Release the port or the socket. The next `read` opens it again."""
        if self._link is not None:
            self._link.close()
        self._link, self._rest = None, b""

    def _phone_stream(self) -> PhoneStream:
        if self._phone is None:
            self._phone = PhoneStream(self._warn)
            self._clock = DeviceClock(None, self._warn, over_network=True)
        return self._phone

    def _timed(self, rows: Array, columns: tuple[str, ...], arrival: float) -> Block:
        own_times = rows[:, columns.index("time")] if "time" in columns else None
        times = self._clock.stamp(len(rows), arrival, own_times)
        kept = [at for at, name in enumerate(columns) if name not in ("time", "skip")]
        block = Block(times, rows[:, kept], tuple(columns[at] for at in kept))
        return block[np.isfinite(times) & ~np.isnan(rows).all(axis=1)]

    def _rows(self, received: bytes) -> Array:
        """(n, columns), with a row of NaN for a damaged line, which still took its turn."""
        *lines, self._rest = received.replace(b"\r", b"\n").split(b"\n")
        if lines and self._may_be_cut:
            lines, self._may_be_cut = lines[1:], False
        if len(self._rest) > MAX_LINE_BYTES:
            self._warn("lines", Problem("sends no line ends; check the baud rate"))
            self._rest, self._may_be_cut = b"", True
        rows, size = [], 0
        for line in lines:
            if (text := line.strip()) and not text.startswith(b"#") and (row := self._parse(text)):
                rows.append(row)
                size += len(line) + 1
        if len(rows) > 1:
            self._check_baud(size / len(rows))
        return np.array(rows, np.float64).reshape(-1, len(self._columns))

    def _parse(self, line: bytes) -> list[float] | None:
        fields = len(self._columns)
        if row := parse_line(line, self._columns):
            self._banner_left = 0
            return row
        shown = repr(line[:60])[1:]
        if not self._banner_left:
            self._warn("lines", f"skipped the line {shown}, which is not {fields} numbers")
            return [np.nan] * fields if resembles_sample(line, fields) else None
        self._banner_left = max(self._banner_left - 1, 1)
        if self._banner_left == 1:
            cause = f"its lines, such as {shown}, are not {fields} numbers"
            self._warn("lines", Problem(f"{cause}; check `columns` and `baud`"))
        return None

    def _check_baud(self, line_bytes: float) -> None:
        if problem := baud_problem(self._source, self._baud, line_bytes, self._rate):
            self._warn("baud", problem)

    def _receive(self) -> list[bytes]:
        now = time.monotonic()
        try:
            if self._link is None:
                if now - self._last_activity < RETRY_SECONDS:
                    return []
                if self._last_activity == -np.inf:
                    self._check_baud(least_line_bytes(len(self._columns)))
                self._last_activity = now
                self._link = self._open()
                # A serial port opens in mid-line, where a cut number would still parse.
                self._may_be_cut, self._banner_left = is_serial(self._source), BANNER_LINES
            if received := self._link.read():
                self._last_activity = now
            if problem := self._link.problem():
                self._warn("link", problem)
            elif now - self._last_activity > SILENT_SECONDS:
                self._on_silence(now - self._last_activity)
            return received
        except OSError as error:
            self._warn("link", f"is not connected ({error}); trying again")
            self.close()
            return []

    def _on_silence(self, seconds: float) -> None:
        if seconds <= self._patience or sends_packets(self._source):
            self._warn("link", f"is open, but has sent nothing for over {SILENT_SECONDS:g} s")
            return
        if is_serial(self._source):
            self._patience = min(2 * self._patience, LONGEST_BOOT_SECONDS)
        raise OSError(f"silent for {seconds:.0f} s")


def least_line_bytes(fields: int) -> int:
    """The length of a short line of so many numbers, for judging a baud rate before any is read."""
    return _LEAST_FIELD_BYTES * fields
