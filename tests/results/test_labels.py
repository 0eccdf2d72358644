import numpy as np
import pytest

import mots
from mots import InputError
from mots.results.corrections import Edit
from mots.results.labels import labelled_sequences
from mots.training.association.sources import Source, read_material
from mots.training.detector.runs import labels_of_run
from mots.training.sequences import find_annotated, has_annotated_sequences


@pytest.fixture
def reviewed(cli, on_film):
    """The film's true object has one id. The review gives it two, and a class of its own."""
    output = cli("infer", *on_film, "export_detections=true")
    journal = mots.open_run(output)["film"].open_journal()
    for edit in (Edit("split", 1, 9), Edit("class", 2, text="wasp"), Edit("delete", 1, last=1)):
        journal.add(edit)
    return output


def test_association_learns_from_the_corrected_tracks_and_the_runs_detections(reviewed):
    (clip,) = read_material(Source(str(reviewed)), 0.1).clips
    assert clip.objects.frames.tolist() == list(range(2, 16)) and clip.objects.ids.tolist() == [0] * 7 + [1] * 7
    assert clip.detections.frames.tolist() == list(range(16))


def test_reid_and_the_detector_learn_from_them_too(reviewed):
    assert has_annotated_sequences(reviewed)
    (clip,) = find_annotated(str(reviewed), "all")
    objects = clip.objects(min_visibility=0.5)
    assert objects.ids.tolist() == [1] * 7 + [2] * 9 and clip.classes.name_of(objects.classes[-1]) == "wasp"
    left, top, right, bottom = np.rint(objects.boxes[-1]).astype(int)
    assert clip.image(17)[top:bottom, left:right].mean() > 200
    (labelled,) = labels_of_run(reviewed)
    assert labelled.note == "model-labelled and corrected"


def test_frames_that_were_not_tracked_are_no_labels(cli, on_film):
    output = cli("infer", *on_film, "split=second_half")
    assert labelled_sequences(str(output))["film"]().frames("all") == range(10, 18)
    with pytest.raises(InputError, match="knows its frame rate"):
        labelled_sequences(str(output), fps=10)
