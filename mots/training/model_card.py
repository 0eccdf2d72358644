"""The model card written beside a run's weights."""

from pathlib import Path

from mots.files import write_text
from mots.models.weights import Weights


def write_model_card(path: Path, weights: Weights, data: str, command: str, scores: dict[str, float]) -> None:
    values = weights.architecture | weights.fitted
    lines = [
        f"# Model card: {weights.kind}",
        "\n## Network\n",
        *(f"- {name}: {value}" for name, value in values.items()),
        f"\n## Data\n\n{data}",
        "\n## Terms\n\nThe terms of the training data, and of the weights the run started from, apply here too.",
        f"\n## Command\n\n    {command}",
        "\n## Validation scores\n\n| score | value |\n|---|---|",
        *(f"| {name} | {value:.2f} |" for name, value in scores.items()),
    ]
    write_text(path, "\n".join(lines) + "\n")
