import pickle

import numpy as np
import pytest

from mots import InputError
from mots.io.video import write_video
from mots.training.sequences import find_annotated
from tests.datasets.made_up import images, rows, write


def test_several_folders_with_their_own_labels_share_one_class_list(tmp_path):
    for name, labels in (("pond", ["duck", "swan"]), ("lake", ["swan", "heron"])):
        write(tmp_path / name / "gt/gt.txt", rows("1,1,1", "1,2,1", frames=range(3, 7)))
        write(tmp_path / name / "gt/labels.txt", labels)
    images(tmp_path / "pond/img1", range(3, 7))
    with write_video(tmp_path / "lake/lake.mp4", 10) as video:
        for index in range(6):
            video.write(np.full((32, 48, 3), 40 * index, np.uint8), index / 10)
    pond, lake = pickle.loads(pickle.dumps(find_annotated([str(tmp_path / "pond"), str(tmp_path / "lake")], "all")))
    assert pond.classes.names == lake.classes.names == ("duck", "swan", "heron")
    assert lake.objects().at(2).classes.tolist() == [1, 2]
    assert pond.frames == range(2, 6) and pond.image(3).max() == 4
    assert lake.image(3).mean() == pytest.approx(120, abs=4)


def test_a_gap_between_images_is_refused(tmp_path):
    write(tmp_path / "gt/gt.txt", rows("1,1,1"))
    images(tmp_path / "img1", [1, 2, 3, 5, 6])
    with pytest.raises(InputError, match="has gaps between its images"):
        find_annotated(str(tmp_path), "all")
