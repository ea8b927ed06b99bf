import os
import socket
import threading
import time
from contextlib import contextmanager
from types import SimpleNamespace

import numpy as np
import pytest

from floor_driver.stages import FloorDriver, FloorDriverParameters
from sentient_core.devices.line_format import parse_line
from sentient_core.errors import InputError
from sentient_core.samples import to_block
from sentient_core.warning_log import Problem


class Bench:
    """A host that polls the driver when the test says so."""

    def __init__(self, **settings):
        self.blocks, self.warnings = [], []
        self.driver = FloorDriver(FloorDriverParameters(**settings), self)
        self.driver.connect()
        self.driver.start()

    def publisher(self, *_):
        return SimpleNamespace(publish=lambda message: self.blocks.append(to_block(message)))

    def poll(self, _period, callback):
        self.read = callback

    def now(self):
        return time.time()

    def warn(self, _key, text):
        self.warnings.append(text)

    def until(self, done):
        deadline = time.monotonic() + 20
        while not (result := done()):
            assert time.monotonic() < deadline, self.warnings
            self.read()
            time.sleep(0.01)
        return result


def test_a_serial_line_gives_one_channel_a_cell():
    device, port = os.openpty()
    bench = Bench(source=os.ttyname(port), tiles=(1, 1), baud=115200, rate=100)
    bench.read()
    os.write(device, b"3,4\n1,2,3,4\n5,6,oops\n5,6,7,8\n")
    bench.until(lambda: sum(map(len, bench.blocks)) == 2)
    bench.driver.close()
    os.close(device), os.close(port)
    assert bench.blocks[0].channels == ("cell_0", "cell_1", "cell_2", "cell_3")
    assert np.vstack([block.values for block in bench.blocks]).tolist() == [
        [1, 2, 3, 4],
        [5, 6, 7, 8],
    ]
    assert "oops" in bench.warnings[0]


def test_a_tcp_device_is_read_again_after_it_hangs_up():
    with socket.create_server(("127.0.0.1", 0)) as server:
        server.setblocking(False)
        source = f"tcp://127.0.0.1:{server.getsockname()[1]}"
        bench = Bench(source=source, columns=("time", "skip", "force"))

        def accepted():
            try:
                return server.accept()[0]
            except BlockingIOError:
                return None

        for count, lines in enumerate([b"0 9 700\n0.002 9 701\n", b"5 9 702\n5.002 9 703\n"], 1):
            with bench.until(accepted) as link:
                link.sendall(lines)
                bench.until(lambda count=count: len(bench.blocks) == count)
        bench.driver.close()
    assert [block.column("force").tolist() for block in bench.blocks] == [[700, 701], [702, 703]]
    assert np.diff(bench.blocks[1].times) == pytest.approx(0.002, abs=1e-5)


def test_a_udp_source_is_read():
    with socket.socket(type=socket.SOCK_DGRAM) as free:
        free.bind(("127.0.0.1", 0))
        address = free.getsockname()
    bench = Bench(source=f"udp://127.0.0.1:{address[1]}", columns=("force",), rate=100)
    with socket.socket(type=socket.SOCK_DGRAM) as board:
        bench.until(lambda: board.sendto(b"700\n", address) and bench.blocks)
    bench.driver.close()
    assert bench.blocks[0].column("force")[0] == 700


def test_an_unknown_column_is_named():
    with pytest.raises(InputError, match="'weight'"):
        Bench(columns=("time", "weight"))


@pytest.mark.parametrize(
    "line",
    [
        "5.1, 0.4, -8.9",
        "5.1\t0.4\t-8.9;",
        "ax:5.1,ay:0.4,az:-8.9",
        "az=-8.9 ax=5.1 temp=21 ay=.4",
        '{"ax": 5.1, "ay": 0.4, "az": -89e-1}',
        "X: 5.1 m/s^2  Y: 0.4 m/s^2  Z: -8.9 m/s^2",
        "Accel (m/s2): 5.1, 0.4, -8.9",
        "a1:5.1 | a2:0.4 | a3:-8.9",
    ],
)
def test_labels_and_units_are_read_past(line):
    assert parse_line(line.encode(), ("ax", "ay", "az")) == [5.1, 0.4, -8.9]


@pytest.mark.parametrize("line", ["boot: mode 3", "load 0x4000 len 12", "rst:0x1", "1,2", "ready"])
def test_a_message_is_no_sample(line):
    assert parse_line(line.encode(), ("force",)) is None


@contextmanager
def on_a_terminal(**settings):
    device, port = os.openpty()
    bench = Bench(source=os.ttyname(port), **settings)
    bench.read()
    try:
        yield bench, device
    finally:
        bench.driver.close()
        os.close(device), os.close(port)


def test_a_banner_is_passed_over_and_wrong_lines_are_quoted():
    with on_a_terminal(columns=("force",), rate=80) as (bench, device):
        os.write(device, b"\n\xff\x00boot: mode 3\r\nsensor found\r\n" + b"700 21\r\n" * 50)
        bench.until(lambda: bench.warnings)
    assert all("'700 21'" in text and isinstance(text, Problem) for text in bench.warnings)


def test_a_baud_rate_that_is_too_low_is_told_before_any_line():
    with on_a_terminal(baud=115200) as (bench, _):
        assert "115200 baud cannot carry lines of 144 bytes at 1000 Hz" in bench.warnings[0]


def test_36_cells_at_1_khz_are_read_while_the_node_is_busy():
    sent = np.random.default_rng(0).integers(1000, 9999, (500, 36))
    with on_a_terminal(baud=2_000_000) as (bench, device):
        # Like a wire, the board does not wait: the port must be drained without any poll.
        text = b"\n" + "".join(",".join(map(str, row)) + "\n" for row in sent).encode()
        board = threading.Thread(target=os.write, args=(device, text), daemon=True)
        board.start()
        board.join(20)
        assert not board.is_alive()
        bench.until(lambda: sum(map(len, bench.blocks)) == len(sent))
    np.testing.assert_array_equal(np.vstack([block.values for block in bench.blocks]), sent)
    assert not bench.warnings
