"""Fits the networks of relinking: python -m benchmarks.relink_fit [--fresh] [--validate] [--output FILE]"""

import argparse
import json
from collections import Counter
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np
import torch
from safetensors.numpy import save_file

from benchmarks.relink_cases import NO_OBJECT, Case, cached, is_for_validation, simulated_cases, street_cases
from benchmarks.relink_reviewer import perfect_ids
from mots.files import weights_path
from mots.io.weights import VERSION
from mots.revisers.relink.chains import Chains
from mots.revisers.relink.cues import VIDEO_CUES, fits_in, rival_cues, track_cues
from mots.revisers.relink.evidence import Evidence, gather_evidence
from mots.revisers.relink.mending import mended, with_best
from mots.revisers.relink.networks import CUES_VERSION, KIND, Network, Networks
from mots.revisers.relink.pieces import NONE
from mots.revisers.relink.proposals import PROPOSAL, Links
from mots.revisers.relink.views import VIEW_INTERVAL, Views

LABEL_MEMORIES = (1.2, 8.0)  # seconds: the next ones, and the long run
SCRAP = 0.4  # seconds; to cut off no more than this would only add an id
WITHOUT_LOOKS = 0.3  # the share of the clips that are also shown without
PLAIN_SHARE = 0.15  # of the links that are plainly right or plainly absent; they count that much more
FILMED_WEIGHT = 2.0
CLEAR_SHARE = 0.2  # of the clips, which are also shown with looks which leave little doubt
BLUR = 0.6  # standard deviations
BATCH = 512


class Labelled(NamedTuple):
    evidence: Evidence
    shares: np.ndarray
    """For each piece, the share of its detections that is on each object."""
    weight: float


class Sample(NamedTuple):
    """The candidate links of one state of one clip."""

    chains: Chains
    earlier: np.ndarray
    later: np.ndarray
    cues: np.ndarray
    same: np.ndarray
    wanted: np.ndarray
    """Whether the link should be there, for each of LABEL_MEMORIES."""
    weights: np.ndarray


def labelled(case: Case, has_looks: bool) -> Labelled:
    evidence, piece_of_row = gather_evidence(case.table, case.moments, case.views if has_looks else None)
    rows = np.flatnonzero(case.table.attributes["detected"] & (piece_of_row != NONE))
    names, objects = np.unique(np.append(NO_OBJECT, case.objects[rows]), return_inverse=True)
    counts = np.zeros((len(evidence.pieces), len(names) + 1), np.float32)
    np.add.at(counts, (piece_of_row[rows], objects[1:]), 1)
    weight = (FILMED_WEIGHT if case.row.startswith("MOT17") else 1) * min(1, (800 / len(counts)) ** 0.5)
    return Labelled(evidence, counts[:, 1:] / counts.sum(axis=1, keepdims=True).clip(1), weight)


def with_clear_looks(case: Case, random: np.random.Generator) -> Case:
    """As from a strong embedder that the tracker did not have."""
    table = case.table
    objects = np.unique(perfect_ids(table, case.objects), return_inverse=True)[1]
    step = max(round(VIEW_INTERVAL / np.median(np.diff(case.moments["time"]))), 1)
    rows = np.flatnonzero(table.attributes["detected"] & (table.frames % step == 0))
    vectors = random.normal(size=(objects.max() + 1, random.choice([16, 32, 64])))[objects[rows]]
    vectors += random.uniform(0.1, 1) * random.normal(size=vectors.shape)
    return case._replace(views=Views(table.frames[rows], table.boxes[rows], vectors, VIEW_INTERVAL))


def sample_of(clip: Labelled, chains: Chains) -> Sample:
    links = Links(clip.evidence, chains)
    earlier = links.earlier
    later = links.later
    pieces = clip.evidence.pieces
    matched = clip.shares.sum(axis=1)
    is_linked = chains.after[earlier] == later
    fits = fits_in(pieces, chains, earlier, later)
    sames = []
    wanted = []
    for memory in LABEL_MEMORIES:
        shares = clip.shares / matched.clip(1e-6)[:, None]
        (behind, seen_behind), (ahead, seen_ahead) = (
            chains.remembered(shares, matched * pieces["seconds"], memory, is_ahead) for is_ahead in (False, True)
        )
        same = _sameness(behind[earlier], ahead[later])
        is_known = (seen_behind[earlier] > 0) & (seen_ahead[later] > 0)
        same[is_linked & ~is_known] = 1
        held = np.zeros(len(pieces) + 1)
        held[earlier[is_linked]] = same[is_linked]
        displaced = np.maximum(held[earlier], held[chains.before[later]])
        sames.append(same)
        is_long = ((np.minimum(seen_behind[earlier], seen_ahead[later]) - SCRAP) / SCRAP).clip(0, 1)
        wanted.append(np.select([is_linked, fits], [1 - (1 - same) * is_long, same], same * (1 - displaced)))
    cues = np.concatenate(list(links.cues())).astype(np.float16)
    return Sample(chains, earlier, later, cues, sames[0], np.column_stack(wanted), np.full(len(cues), clip.weight))


def _sameness(ours: np.ndarray, theirs: np.ndarray) -> np.ndarray:
    """1 where both sides are mostly on one object, and 0 where they have little in common."""
    return ((np.minimum(ours, theirs).sum(axis=1) - 0.2) / 0.4).clip(0, 1)


def partly_mended(clip: Labelled, sample: Sample, random: np.random.Generator) -> Chains:
    """As after some of a person's answers."""
    chains = sample.chains
    proposals = np.zeros(len(sample.earlier), PROPOSAL)
    proposals["earlier"] = sample.earlier
    proposals["later"] = sample.later
    proposals["resumes"] = chains.after[sample.earlier]
    proposals["paused"] = chains.before[sample.later]
    is_cut = proposals["resumes"] == sample.later
    proposals["doubt"], proposals["lasting"] = np.where(is_cut[:, None], 1 - sample.wanted, sample.wanted).T
    is_made = (proposals["doubt"] > 0.9) & (random.random(len(proposals)) < 0.6)
    return with_best(proposals[is_made], clip.evidence.pieces, chains)


def fit(
    cues: np.ndarray, targets: np.ndarray, weights: np.ndarray, widths: tuple[int, ...], epochs: int, blurred: int = 0
) -> Network:
    """The first `blurred` cues get noise. They are alike throughout a clip, and would let the network know it again."""
    inputs = torch.from_numpy(cues.astype(np.float32))
    centre = inputs.mean(dim=0)
    spread = inputs.std(dim=0).clamp(min=0.1)
    inputs = (inputs - centre) / spread
    answers = torch.from_numpy(targets.astype(np.float32)).reshape(len(inputs), -1)
    counts = torch.from_numpy((weights / weights.mean()).astype(np.float32))[:, None]
    sizes = [inputs.shape[1], *widths, answers.shape[1]]
    layers = [torch.nn.Linear(*pair) for pair in pairwise(sizes)]
    model = torch.nn.Sequential(*[part for layer in layers for part in (layer, torch.nn.ReLU())][:-1])
    optimiser = torch.optim.AdamW(model.parameters(), weight_decay=0.1, fused=True)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, 6e-3, epochs * -(-len(inputs) // BATCH), pct_start=0.1)
    for _ in range(epochs):
        for batch in torch.randperm(len(inputs)).split(BATCH):
            shown = inputs[batch]
            shown[:, :blurred] += BLUR * torch.randn(len(batch), blurred)
            loss = torch.nn.functional.binary_cross_entropy_with_logits(model(shown), answers[batch], counts[batch])
            optimiser.zero_grad()
            loss.backward()
            optimiser.step()
            schedule.step()
    fitted = [(layer.weight.detach().T.contiguous(), layer.bias.detach()) for layer in layers]
    fitted[0] = (fitted[0][0] / spread[:, None], fitted[0][1] - (centre / spread) @ fitted[0][0])
    return Network([(matrix.numpy(), biases.numpy()) for matrix, biases in fitted])


def fit_links(samples: list[Sample], epochs: int, random: np.random.Generator) -> tuple[Network, Network]:
    cues, same, wanted, weights = (np.concatenate(column) for column in list(zip(*samples))[3:])
    is_linked = np.concatenate([sample.chains.after[sample.earlier] == sample.later for sample in samples])

    def thinned(is_plain: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        rows = np.flatnonzero(~is_plain | (random.random(len(cues)) < PLAIN_SHARE))
        return rows, weights[rows] / np.where(is_plain[rows], PLAIN_SHARE, 1)

    rows, counts = thinned(same == is_linked)
    alone = fit(cues[rows], same[rows], counts, (48, 24), epochs, VIDEO_CUES)
    odds = [alone(sample.cues.astype(np.float32))[:, 0] for sample in samples]
    rivals = np.concatenate([rival_cues(*sample[:3], values) for sample, values in zip(samples, odds)])
    is_clear = np.where(is_linked, 1, -1) * np.concatenate(odds) > 3.5
    rows, counts = thinned((wanted[:, 0] == is_linked) & is_clear)
    return alone, fit(np.hstack([cues[rows], rivals[rows]]), wanted[rows], counts, (48, 24), epochs, VIDEO_CUES)


def fit_false(clips: list[Labelled]) -> Network:
    parts = []
    for clip in clips:
        chains = Chains.from_ids(clip.evidence.pieces["id"])
        seconds = clip.evidence.pieces["seconds"]
        matched = (chains.totals(clip.shares.sum(axis=1) * seconds) / chains.totals(seconds))[chains.heads]
        parts.append((track_cues(clip.evidence, chains), matched < 0.2, np.full(len(matched), clip.weight)))
    cues, is_false, weights = (np.concatenate(column) for column in zip(*parts))
    return fit(cues, is_false, weights, (16,), 60)


def fit_networks(cases: list[Case], epochs: int) -> Networks:
    """First on the tracker's own tracks and on partly mended ones; then also on what relinking makes of them."""
    random = np.random.default_rng(0)
    torch.manual_seed(0)
    clips = [labelled(case, has_looks=True) for case in cases]
    clips += [
        labelled(with_clear_looks(case, random), has_looks=True) for case in cases if random.random() < CLEAR_SHARE
    ]
    clips += [labelled(case, has_looks=False) for case in cases if random.random() < WITHOUT_LOOKS]
    samples = [sample_of(clip, Chains.from_ids(clip.evidence.pieces["id"])) for clip in clips]
    samples += [sample_of(clip, partly_mended(clip, sample, random)) for clip, sample in zip(clips[::2], samples[::2])]
    networks = Networks(*fit_links(samples, epochs // 3, random), fit_false(clips[: len(cases)]))
    for clip, sample in zip(clips[: len(cases)], samples):
        samples.append(sample_of(clip, mended(clip.evidence, sample.chains, networks, 0.4, int(random.integers(1, 4)))))
    print(f"{len(cases)} clips, {sum(len(sample.cues) for sample in samples)} links")
    alone, among_rivals = fit_links(samples, epochs, random)
    return replace(networks, alone=alone, among_rivals=among_rivals)


def save(networks: Networks, path: Path) -> None:
    tensors = {}
    for name, network in vars(networks).items():
        for place, (weights, biases) in enumerate(network.layers):
            tensors |= {f"{name}.{place}.weights": weights, f"{name}.{place}.biases": biases}
    architecture = {
        "cues": CUES_VERSION,
        "layers": {name: len(network.layers) for name, network in vars(networks).items()},
    }
    header = {"version": VERSION, "kind": KIND, "architecture": architecture, "fitted": {}}
    save_file(tensors, path, {"mots": json.dumps(header)})


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--fresh", action="store_true", help="track the clips again")
    parser.add_argument("--validate", action="store_true", help="leave out what `benchmarks.relink --validate` scores")
    parser.add_argument("--epochs", type=int, default=12)
    parser.add_argument("--output", type=Path, default=weights_path("shipped", KIND))
    options = parser.parse_args()
    cases = cached(street_cases, options.fresh) + cached(simulated_cases, options.fresh)
    cases = [case for case in cases if not (options.validate and is_for_validation(case))]
    print(dict(Counter(case.row for case in cases)))
    save(fit_networks(cases, options.epochs), options.output)


if __name__ == "__main__":
    main()
