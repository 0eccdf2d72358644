"""How every command starts wandb: never a prompt, and offline without a login."""

import logging
import netrc
import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from urllib.parse import urlparse

from mots.files import write_text

log = logging.getLogger(__name__)


def wandb_arguments(output: Path, config: dict[str, Any], job: str) -> dict[str, Any]:
    """Arguments for `wandb.init`. The run's id is kept in `output`, so a resumed run continues its charts."""
    os.environ.setdefault("WANDB_ERROR_REPORTING", "false")
    os.environ.setdefault("WANDB_SILENT", "true")
    mode = os.environ.get("WANDB_MODE") or ("online" if _logged_in() else "offline")
    id_file = output / "wandb" / "run-id"
    if not id_file.exists():
        write_text(id_file, uuid.uuid4().hex[:12])
    if mode == "offline":
        log.info("wandb runs offline. To upload: wandb login && wandb sync %s", output / "wandb" / "offline-run-*")
    return {
        "project": os.environ.get("WANDB_PROJECT", "mots"),
        "name": "/".join(output.parts[-2:]),
        "id": id_file.read_text(),
        "job_type": job,
        "config": config,
        "dir": str(output),
        "mode": mode,
        "resume": "allow" if mode == "online" else None,
    }


def _logged_in() -> bool:
    if os.environ.get("WANDB_API_KEY") or os.environ.get("WANDB_IDENTITY_TOKEN_FILE"):
        return True
    server = urlparse(os.environ.get("WANDB_BASE_URL", "https://api.wandb.ai")).netloc
    try:
        return server in netrc.netrc(os.environ.get("NETRC")).hosts
    except (OSError, netrc.NetrcParseError):
        return False


def finish_wandb(failed: bool) -> None:
    """`finish` alone can return before wandb's service has written an offline run to disk."""
    import wandb

    wandb.finish(exit_code=int(failed))
    wandb.teardown()


@contextmanager
def wandb_run(output: Path, config: dict[str, Any], job: str) -> Iterator[Any]:
    import wandb

    run, failed = wandb.init(**wandb_arguments(output, config, job)), True
    try:
        yield run
        failed = False
    finally:
        finish_wandb(failed)


def log_inference(output: Path, config: dict[str, Any], metrics: dict[str, Any] | None) -> None:
    import wandb

    with wandb_run(output, config, "infer") as run:
        combined = metrics["combined"] if metrics else {}
        scores = {f"{class_}/{name}": value for class_, own in combined.items() for name, value in own.items()}
        videos = {f"videos/{path.stem}": wandb.Video(str(path), format="mp4") for path in output.glob("videos/*.mp4")}
        run.log(scores | videos)
