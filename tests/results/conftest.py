from tests.pipeline.conftest import film, on_film, sequences, video  # noqa: F401
