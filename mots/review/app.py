"""What the page may ask for. No request names a file: it names a sequence, and gets that sequence's data."""

import struct
import threading
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, Any

import msgspec
from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.middleware import Middleware
from starlette.requests import ClientDisconnect, Request
from starlette.responses import Response
from starlette.routing import Route

from mots.errors import InputError
from mots.results import Run
from mots.results.corrections import Bounded
from mots.review.guard import Guard
from mots.review.pictures import Cut, Lane
from mots.review.session import Session, Step

PAGE = Path(__file__).parent / "page"
MEDIA_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml"}
"""Not from the system's table, which on Windows may call a script plain text."""
MOST_AT_ONCE = 64


@dataclass
class Asked:
    sequence: str
    skipped: set[str] = field(default_factory=set)
    doubt: str | None = None


@dataclass
class AskedStep:
    sequence: str
    step: Step
    revision: int
    skipped: set[str] = field(default_factory=set)


@dataclass
class AskedFrames:
    sequence: str
    start: Bounded
    count: Annotated[int, msgspec.Meta(ge=1, le=MOST_AT_ONCE)]


@dataclass
class AskedPortraits:
    sequence: str
    ids: Annotated[list[int], msgspec.Meta(max_length=MOST_AT_ONCE)]


@dataclass
class AskedPictures:
    sequence: str
    lane: Lane
    cuts: Annotated[list[Cut], msgspec.Meta(max_length=MOST_AT_ONCE)]


class Review:
    """A run's sequences, each opened when it is first asked for."""

    def __init__(self, run: Run) -> None:
        self.run = run
        self.sessions: dict[str, Session] = {}
        self._lock = threading.Lock()

    def __getitem__(self, name: str) -> Session:
        with self._lock:
            if name not in self.sessions:
                self.sessions[name] = Session(self.run[name])
            return self.sessions[name]

    def close(self) -> None:
        for session in self.sessions.values():
            session.doubts.stop()


def create_app(review: Review, token: str) -> Starlette:
    def pictures(asked: AskedPictures) -> bytes:
        """Each JPEG comes after its length."""
        jpegs = review[asked.sequence].pictures.jpegs(asked.cuts, asked.lane)
        return b"".join(struct.pack(">I", len(jpeg)) + jpeg for jpeg in jpegs)

    routes = [
        _call("run", dict, lambda _: {"folder": str(review.run.folder), "sequences": review.run.sequences}),
        _call("pulse", Asked, lambda asked: review[asked.sequence].pulse()),
        _call("state", Asked, lambda asked: review[asked.sequence].state(asked.skipped, asked.doubt)),
        _call("ahead", Asked, lambda asked: review[asked.sequence].ahead(asked.doubt, asked.skipped)),
        _call("step", AskedStep, lambda asked: review[asked.sequence].take(asked.step, asked.revision, asked.skipped)),
        _call("tracks", Asked, lambda asked: review[asked.sequence].tracks()),
        _call("frames", AskedFrames, lambda asked: review[asked.sequence].frames(_range_of(asked))),
        _call("portraits", AskedPortraits, lambda asked: review[asked.sequence].portraits(asked.ids)),
        _call("pictures", AskedPictures, pictures),
        _file("/", PAGE / "index.html"),
        *(_file(f"/{path.name}", path) for path in PAGE.iterdir() if path.suffix in MEDIA_TYPES),
    ]
    return Starlette(routes=routes, middleware=[Middleware(Guard, token=token)])


def _range_of(asked: AskedFrames) -> range:
    return range(asked.start, asked.start + asked.count)


def _file(address: str, path: Path) -> Route:
    return Route(address, lambda _: Response(path.read_bytes(), media_type=MEDIA_TYPES[path.suffix]))


def _call(name: str, kind: type, answer: Callable[[Any], Any]) -> Route:
    async def endpoint(request: Request) -> Response:
        try:
            asked: Any = msgspec.json.decode(await request.body(), type=kind)
        except (msgspec.DecodeError, UnicodeDecodeError, RecursionError, ClientDisconnect) as error:
            return _json({"error": f"The request cannot be read: {error}"}, 400)
        try:
            content = await run_in_threadpool(answer, asked)
        except InputError as error:
            return _json({"error": str(error)}, 409)
        except OSError as error:
            return _json({"error": f"{error.filename}: {error.strerror}" if error.filename else str(error)}, 409)
        return (
            Response(content, media_type="application/octet-stream") if isinstance(content, bytes) else _json(content)
        )

    return Route(f"/api/{name}", endpoint, methods=["POST"])


def _json(content: Any, status: int = 200) -> Response:
    return Response(
        msgspec.json.encode(content, enc_hook=lambda number: number.item()), status, None, "application/json"
    )
