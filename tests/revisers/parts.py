"""Revisers from outside the package."""

from dataclasses import replace

from mots import Needs, Reviser


class Shift(Reviser):
    mode = "online"

    def __init__(self, context, pixels=1, factor=1):
        super().__init__(context)
        self.pixels = pixels
        self.factor = factor

    def revise(self, steps):
        for step in steps:
            step.tracks = replace(step.tracks, boxes=step.tracks.boxes * self.factor + self.pixels)
            yield step


class Looks(Reviser):
    """Writes down where the square is in each image, and whether the detections came along."""

    needs = Needs(frames=True)

    def revise(self, steps):
        lines = []
        for step in steps:
            lines.append(f"{step.frame.image[20, :, 0].argmax()},{len(step.frame.detections)}\n")
            yield step
        self.context.file("looks", ".csv").write_text("".join(lines))


class NotesEmbeddings(Reviser):
    needs = Needs(embeddings=True)

    def revise(self, steps):
        steps = list(steps)
        self.count = sum(step.frame.detections.embeddings is not None for step in steps)
        yield from steps

    @property
    def events(self):
        return {"frames with embeddings": self.count}


class Forgetful(Reviser):
    def revise(self, steps):
        yield from list(steps)[:-1]
