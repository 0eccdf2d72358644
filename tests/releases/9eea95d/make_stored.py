"""Made stored/: what a user of release 9eea95d has on disk. It runs on that release's code alone.

cd CHECKOUT_OF_9eea95d && PYTHONPATH=. python THIS_FILE
"""

import json
import lzma
import os
import shutil
import sys
from contextlib import suppress
from pathlib import Path
from tempfile import mkdtemp
from unittest.mock import patch

import torch

from mots import create_tracker
from mots.cli.main import run_command
from mots.training.checkpoints import SafeCheckpointIO

RELEASES = Path(__file__).absolute().parents[1]
STORED = RELEASES / "9eea95d" / "stored"
SEARCH = "logger=none executor=serial search.trials=3 search.refinements=0"
COMMANDS = {
    "boxes": "infer source=data/boxes export_detections=true",
    "masks": "infer source=data/masks",
    "association": "train stage=association logger=csv trainer.epochs=2 data.clips_per_round=4 data.steps_per_round=3 "
    "data.batch_size=32 trainer.limit_val_batches=1",
    "tuning": f"tune source=data/boxes {SEARCH}",
    "tuned": "infer --config-dir tuning source=data/boxes tracker=tuned report=false",
    "tuning_max_lost": f"tune source=data/boxes parameters=[max_lost] {SEARCH}",
}


def run(name, output):
    command, *arguments = COMMANDS[name].split()
    run_command(command, [*arguments, f"output={output}"])


def train_one_epoch_of_two():
    save = SafeCheckpointIO.save_checkpoint

    def save_and_stop(*arguments, **options):
        save(*arguments, **options)
        raise InterruptedError

    with patch.object(SafeCheckpointIO, "save_checkpoint", save_and_stop), suppress(InterruptedError):
        run("association", "association")


def without_this_folder(value):
    if isinstance(value, dict):
        return {without_this_folder(key): without_this_folder(item) for key, item in value.items()}
    return value.replace(str(STORED), "") if isinstance(value, str) else value


def pack_checkpoint(path):
    checkpoint = torch.load(path, weights_only=True)
    torch.save(checkpoint | {"callbacks": without_this_folder(checkpoint["callbacks"])}, path)
    path.with_name(f"{path.name}.xz").write_bytes(lzma.compress(path.read_bytes()))
    path.unlink()


def save_states():
    sys.path.append(str(RELEASES))
    from walkers import CASES, FPS, SAVED_AFTER, arguments_at, going_on

    expected = {}
    for case, (name, cues) in CASES.items():
        tracker = create_tracker(name, FPS)
        for frame in range(SAVED_AFTER):
            tracker.update(*arguments_at(frame, **cues))
        tracker.save_state(f"states/{case}.npz")
        expected[case] = going_on(tracker, cues)
    Path("states/expected.json").write_text(json.dumps(expected))


def main():
    shutil.rmtree(STORED, ignore_errors=True)
    STORED.mkdir()
    os.chdir(STORED)
    os.environ["MOTS_CACHE"] = mkdtemp()
    sys.dont_write_bytecode = True
    shutil.copytree(RELEASES / "c1c9571/stored/data", "data")
    shutil.copy(Path(sys.modules["mots"].__file__).parent / "weights/association.safetensors", ".")
    save_states()
    for name in COMMANDS:
        train_one_epoch_of_two() if name == "association" else run(name, name)
    shutil.rmtree("data")  # the tests take the earlier release's
    Path("commands.json").write_text(json.dumps(COMMANDS, indent=1))
    for config in Path().glob("*/config.yaml"):
        config.write_text(config.read_text().replace(f"{STORED}/", ""))
    for page in Path().glob("*/report.html"):
        page.unlink()
    pack_checkpoint(Path("association/checkpoints/last.ckpt"))


if __name__ == "__main__":
    main()
