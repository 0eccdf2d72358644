"""How every command starts wandb: as its own settings say, never with a prompt, and offline without a login."""

import inspect
import logging
import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from mots.files import write_text

log = logging.getLogger(__name__)
OFFLINE_MODES = ("offline", "dryrun")


def wandb_arguments(output: Path, config: dict[str, Any], job: str) -> dict[str, Any]:
    """Arguments for `wandb.init`. The run's id is kept in `output`, so a resumed run continues its charts."""
    os.environ.setdefault("WANDB_ERROR_REPORTING", "false")
    os.environ.setdefault("WANDB_SILENT", "true")
    import wandb

    settings = wandb.setup().settings  # from wandb's own files and environment variables
    id_file = output / "wandb" / "run-id"
    if not id_file.exists():
        write_text(id_file, uuid.uuid4().hex[:12])
    arguments = {
        "project": settings.project or "mots",
        "name": "/".join(output.parts[-2:]),
        "id": id_file.read_text(),
        "job_type": job,
        "config": config,
        "dir": str(output),
        "resume": None,
    }
    if settings.mode == "disabled":
        return arguments
    if settings.mode not in OFFLINE_MODES:
        if _logged_in():
            return arguments | {"resume": "allow"}
        arguments["mode"] = "offline"  # wandb would ask for a key
    log.info("wandb runs offline. To upload: wandb login && wandb sync %s", output / "wandb" / "offline-run-*")
    return arguments


def _logged_in() -> bool:
    """Asks wandb, without a prompt and without the network."""
    import wandb

    if "prompt" in inspect.signature(wandb.login).parameters:
        return wandb.login(prompt=False, verify=False)
    return bool(wandb.api.api_key or wandb.setup().settings.identity_token_file)  # older versions


def finish_wandb(failed: bool) -> None:
    """`finish` alone can return before wandb's service has written an offline run to disk."""
    import wandb

    wandb.finish(exit_code=int(failed))
    wandb.teardown()


@contextmanager
def wandb_run(output: Path, config: dict[str, Any], job: str) -> Iterator[Any]:
    import wandb

    run = wandb.init(**wandb_arguments(output, config, job))
    failed = True
    try:
        yield run
        failed = False
    finally:
        finish_wandb(failed)


def log_inference(output: Path, config: dict[str, Any], metrics: dict[str, Any] | None) -> None:
    import wandb

    with wandb_run(output, config, "infer") as run:
        combined = metrics["combined"] if metrics else {}
        scores = {f"{class_}/{name}": value for class_, row in combined.items() for name, value in row.items()}
        videos = {f"videos/{path.stem}": wandb.Video(str(path), format="mp4") for path in output.glob("videos/*.mp4")}
        run.log(scores | videos)
