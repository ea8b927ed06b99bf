"""Coverage-guided fuzzing of the parsers: `python -m tests.tables.fuzz FOLDER -max_total_time=60`.

It needs `pip install atheris`. An input that raises anything but `InputError` is saved in FOLDER.
"""

import logging
import sys
import tempfile
import traceback
import warnings
from pathlib import Path

import atheris

PARSERS = ["sentient_bags", "sentient_core.files", "sentient_core.devices"]
with atheris.instrument_imports(include=PARSERS):
    import sentient_bags.bag_recording
    import sentient_bags.tables.chunk_parser  # noqa: F401
    from tests.tables.specimens import read_whole, specimens


def main(folder, options):
    """An input's first byte chooses the parser."""
    scratch, corpus = Path(tempfile.mkdtemp(dir=folder)), folder / "corpus"
    sound = specimens(scratch)
    names = list(sound)
    corpus.mkdir(exist_ok=True)
    for number, content in enumerate(sound.values()):
        (corpus / str(number)).write_bytes(bytes([number]) + content)

    def read(data):
        name = names[data[0] % len(names)] if data else names[0]
        try:
            read_whole(scratch, name, data[1:])
        except Exception as error:
            place = traceback.extract_tb(error.__traceback__)[-1]
            found = folder / f"{type(error).__name__}-{Path(place.filename).stem}-{place.lineno}"
            found.mkdir(exist_ok=True)
            (found / Path(name).name).write_bytes(data[1:])

    logging.disable()
    warnings.simplefilter("ignore")
    atheris.Setup(
        ["fuzz", str(corpus), f"-artifact_prefix={folder}/", "-timeout=60", *options], read
    )
    atheris.Fuzz()


if __name__ == "__main__":
    main(Path(sys.argv[1]), sys.argv[2:])
