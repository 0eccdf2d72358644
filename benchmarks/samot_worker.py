"""Prints the processor seconds that one checkout's SAMOT takes on pickled frames. `benchmarks.samot speed` runs it."""

import pickle
import sys
import time
from pathlib import Path

if __name__ == "__main__":
    checkout, frames_file = sys.argv[1:]
    sys.path[0] = checkout
    import torch

    from mots import Detections, create_tracker

    torch.set_num_threads(1)
    fps, frames = pickle.loads(Path(frames_file).read_bytes())
    tracker = create_tracker("samot", fps, device="cpu")
    seconds = []
    for boxes, scores, image, warp in frames[:3] + frames:
        if len(seconds) == 3:  # by now the weights are loaded and the kernels compiled
            tracker.reset()
        begun = time.process_time()
        tracker.update(Detections(boxes, scores), image, camera_motion=warp)
        seconds.append(time.process_time() - begun)
    print(sum(seconds[4:]))
