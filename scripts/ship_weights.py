"""Makes a run's weights the shipped ones: python scripts/ship_weights.py RUN KIND [fitted_name=value ...]

Tensors equal to the shipped ReID weights' are stored only there. Update the model card from the run's.
"""

import sys
from dataclasses import replace
from pathlib import Path

from mots.files import weights_path
from mots.models.weights import read_weights, write_weights

if __name__ == "__main__":
    run, kind, *assignments = sys.argv[1:]
    weights = read_weights(Path(run) / "weights.safetensors", kind)
    fitted = {name: float(value) for name, value in (assignment.split("=") for assignment in assignments)}
    base = None if kind == "reid" else read_weights("shipped", "reid")
    write_weights(replace(weights, path=weights_path("shipped", kind), fitted=weights.fitted | fitted), base)
