import shutil

import numpy as np
import pytest
from mcap.reader import make_reader
from sentient_msgs.msg import Samples

from sentient_bags import writer
from sentient_bags.open_input import open_recording
from sentient_bags.recording import ReadOptions
from sentient_core.block import Block
from sentient_core.samples import to_block, to_samples


def test_a_live_bag_is_whole_at_every_flush_and_indexed_once_closed(tmp_path, monkeypatch):
    monkeypatch.setattr(writer, "_LIVE_CHUNK_BYTES", 8000)
    (bag := tmp_path / "bag").mkdir()
    live = writer.BagWriter(bag, {"floor/strain": Samples}, live=True)
    forces = np.random.default_rng(0).normal(700, 5, (4000, 1))
    for count, block in enumerate(Block(np.arange(4000) / 1000, forces, ("force",)).split(0.1), 1):
        live.write("floor/strain", to_samples(block), count)
        if count % 5 == 2:
            live.flush(), live.write_metadata()
            crashed = shutil.copytree(bag, tmp_path / str(count))
            *_, last = open_recording(crashed, ReadOptions()).records(["floor/strain"])
            assert to_block(last.message).times[-1] == pytest.approx(block.times[-1])
    live.close()
    with (bag / "bag_0.mcap").open("rb") as file:
        reader = make_reader(file, validate_crcs=True)
        assert len(reader.get_summary().chunk_indexes) > 3
        assert [m.log_time for _, _, m in reader.iter_messages()] == list(range(1, count + 1))
