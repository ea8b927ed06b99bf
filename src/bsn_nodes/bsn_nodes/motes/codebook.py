"""All that one mote is loaded with: its channels, its labeller and its transcript code."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path

from bsn_nodes.motes.labellers import (
    InvariantNetworkLabeller,
    Labeller,
    MixtureLabeller,
    NetworkLabeller,
)
from bsn_nodes.motes.sampling import CHANNELS
from sentient_core.arrays import Array
from sentient_core.files.model_file import ModelFile, load_model
from sentient_core.protocols.packet_header import PacketHeader, add_header
from sentient_core.protocols.transcripts import TranscriptCode, check_motes

LABELLERS: dict[str, type[Labeller]] = {
    MixtureLabeller.kind: MixtureLabeller,
    NetworkLabeller.kind: NetworkLabeller,
    InvariantNetworkLabeller.kind: InvariantNetworkLabeller,
}


@dataclass(frozen=True)
class Codebook:
    """One mote's part of a body model."""

    mote: str
    channels: tuple[str, ...]
    """The axes that the labeller was trained on. The mote reads the others as zero."""
    labeller: Labeller
    code: TranscriptCode
    impact_symbols: Array | None = None
    """(symbols,) 1 where a packet reports its peak. With None, packets have no header."""

    def __post_init__(self) -> None:
        if not set(self.channels) <= set(CHANNELS) or self.code.alphabet != self.labeller.alphabet:
            raise ValueError(f"the channels or the code of '{self.mote}' do not fit its labeller")
        if self.impact_symbols is not None and self.impact_symbols.shape != (self.code.alphabet,):
            raise ValueError(f"the impact symbols of '{self.mote}' do not fit its alphabet")

    @cached_property
    def reports_impacts(self) -> bool:
        """Whether it is the shipped kind of model, whose motes also measure their movement."""
        return self.impact_symbols is not None and bool(self.impact_symbols.any())

    def payload(self, symbols: Sequence[int], header: PacketHeader | None) -> bytes:
        """One packet's bytes."""
        coded = self.code.encode(symbols)
        return coded if header is None else add_header(header, coded)

    @classmethod
    def load(cls, path: Path | str, mote: str) -> "Codebook":
        """Read one mote's codebook from a model file. Raises InputError if it has none."""
        return load_model(path, "body", partial(cls._read, path, mote))

    def add_to(self, model: ModelFile) -> None:
        """Store this codebook under the mote's name."""
        about = {"channels": self.channels, "labeller": self.labeller.kind}
        model.settings.setdefault("motes", {})[self.mote] = about
        for name, table in self.labeller.tables.items():
            model.arrays[f"{self.mote}.labeller.{name}"] = table
        model.arrays.update(self.code.arrays(self.mote))
        if self.impact_symbols is not None:
            model.arrays[f"{self.mote}.impact_symbols"] = self.impact_symbols

    @classmethod
    def _read(cls, path: Path | str, mote: str, model: ModelFile) -> "Codebook":
        check_motes([mote], model.settings["motes"], path)
        about, prefix = model.settings["motes"][mote], f"{mote}.labeller."
        kind = LABELLERS[about["labeller"]]
        labeller = kind({name: model.arrays[prefix + name] for name in kind.table_names})
        code, impacts = (
            TranscriptCode.of_mote(model, mote),
            model.arrays.get(f"{mote}.impact_symbols"),
        )
        return cls(mote, tuple(about["channels"]), labeller, code, impacts)
