from tests.pipeline.conftest import film, on_film, sequences  # noqa: F401
