"""Video files, cameras and streams, through PyAV."""

from mots.io.video.decoding import BrokenVideo
from mots.io.video.file import VideoFootage
from mots.io.video.streams import LiveFootage, open_stream
from mots.io.video.writer import VideoWriter, write_video

__all__ = ["BrokenVideo", "LiveFootage", "VideoFootage", "VideoWriter", "open_stream", "write_video"]
