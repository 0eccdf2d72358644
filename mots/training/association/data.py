"""Each epoch is a round: the tracker runs on new clips with the networks as they are, and they learn from that run."""

from typing import Any

import numpy as np

from mots.errors import InputError, unknown_name
from mots.training.association.chance import Random
from mots.training.association.clips import Clip
from mots.training.association.network import decider_of
from mots.training.association.rounds import Lessons, learn_from
from mots.training.association.scenes import generate_scene
from mots.training.association.sources import Source, read_material
from mots.training.association.validation import Trial, simulated_trial
from mots.training.association.variation import cut, vary
from mots.training.batches import StageData, Step

GENERATED_LENGTHS = (60, 200)  # frames
GENERATED_TRIALS = 24
TRIAL_SEED = 2**31  # far from any seed of a training round, so validation scenes are never trained on


class AssociationData(StageData):
    def __init__(
        self,
        seed: int,
        root: Any,
        leave_out: list[str],
        validation_share: float,
        clips_per_round: int,
        generated_share: float,
        simulated_share: float,
        steps_per_round: int,
        batch_size: int,
        **source_defaults: Any,
    ) -> None:
        super().__init__(seed)
        if not 0 < validation_share < 1:
            raise InputError(f"data.validation_share must lie between 0 and 1, not {validation_share}.")
        sources = _sources(root, leave_out, source_defaults)
        self.materials = [read_material(source, validation_share) for source in sources]
        self.trials = [trial for material in self.materials for trial in material.trials]
        self.generated_share = generated_share if sources else 1.0
        if not sources:
            self.trials = [_generated_trial(number) for number in range(GENERATED_TRIALS)]
        self.simulated_share = simulated_share
        self.clips_per_round = clips_per_round
        self.batch_size = batch_size
        self.training_batches = steps_per_round
        self.validation_batches = len(self.trials)
        parts = [f"{material.source.title} ({len(material.clips)} of its sequences)" for material in self.materials]
        self.description = ", ".join(parts + ["generated scenes"] * (self.generated_share > 0))

    def start_epoch(self, epoch: int, network: Any) -> None:
        decider = decider_of(network)
        is_untrained = not network.verdict.weight.any()
        parts = []
        for number in range(self.clips_per_round):
            random = np.random.default_rng([self.seed, epoch, number, 2])
            clip = vary(self._draw_clip(random), self.simulated_share, random)
            parts.append(learn_from(clip, decider, is_untrained, random))
        self.lessons = Lessons.join(parts)
        if not len(self.lessons.pairs) or not len(self.lessons.tracks):
            raise InputError("A round gave nothing to learn from; raise data.clips_per_round.")
        for lessons in (self.lessons.pairs, self.lessons.tracks):
            lessons["weight"] /= lessons["weight"].mean()

    def _draw_clip(self, random: Random) -> Clip:
        if random.random() < self.generated_share:
            return generate_scene(random, int(random.integers(*GENERATED_LENGTHS)))
        weights = np.array([material.source.weight for material in self.materials], float)
        clips = self.materials[random.choice(len(weights), p=weights / weights.sum())].clips
        sizes = np.sqrt([len(clip) for clip in clips])
        return cut(clips[random.choice(len(clips), p=sizes / sizes.sum())], random)

    def training_batch(self, step: Step) -> dict[str, dict[str, np.ndarray]]:
        random = step.random()
        lessons = self.lessons
        pairs = random.integers(0, len(lessons.pairs), self.batch_size)
        tracks = random.integers(0, len(lessons.tracks), self.batch_size)
        pair_inputs = {"inputs": lessons.pair_inputs[pairs], "is_present": lessons.is_present[pairs]}
        return {
            "pairs": pair_inputs | _columns(lessons.pairs.take(pairs)),
            "tracks": {"inputs": lessons.track_inputs[tracks]} | _columns(lessons.tracks.take(tracks)),
        }

    def validation_batch(self, number: int) -> int:
        """The module runs that trial itself, since it is no work for a device."""
        return number


def _sources(root: Any, leave_out: list[str], defaults: dict[str, Any]) -> list[Source]:
    entries = [] if root is None else root if isinstance(root, list) else [root]
    sources = [Source.of(entry, defaults) for entry in entries]
    domains = {source.domain for source in sources if source.domain}
    for domain in set(leave_out) - domains:
        raise unknown_name("domain in data.root", domain, domains)
    return [source for source in sources if source.domain not in leave_out]


def _generated_trial(number: int) -> Trial:
    random = np.random.default_rng([TRIAL_SEED, number])
    return simulated_trial("generated", generate_scene(random, GENERATED_LENGTHS[1]), random)


def _columns(records: np.ndarray) -> dict[str, np.ndarray]:
    return {name: np.ascontiguousarray(records[name]) for name in records.dtype.names or ()}
