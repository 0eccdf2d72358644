"""Every data set of the papers, in its own layout, from a few frames of generated scenes."""

import shutil

import cv2

from mots.datasets.demo.files import write_scene
from mots.datasets.demo.scene import HEIGHT, WIDTH, Scene

FRAMES = 4


def write_data_sets(root):
    scenes = [Scene(seed, FRAMES, people=3) for seed in range(3)]
    boxes = root / "MOT16/train/MOT16-02"
    write_scene(scenes[0], boxes, masks=False)
    for scene, number in zip(scenes, ("02", "09", "11")):
        write_scene(scene, root / f"MOTS20/train/MOTS20-{number}", masks=True)
    masks = root / "MOTS20/train/MOTS20-02"
    without_truth = shutil.ignore_patterns("gt")
    shutil.copytree(boxes, root / "MOT16/test/MOT16-01", ignore=without_truth)
    shutil.copytree(masks, root / "MOTS20/test/MOTS20-01", ignore=without_truth)
    for detector in ("DPM", "FRCNN", "SDP"):
        shutil.copytree(boxes, root / f"MOT17/train/MOT17-02-{detector}")
        shutil.copytree(boxes, root / f"MOT17/test/MOT17-01-{detector}", ignore=without_truth)
    _write(root / "detections/MOT17-FairMOT/MOT17-02.txt", (boxes / "det/det.txt").read_text())
    for folder in root.glob("MOTS20/*/*"):
        _write(root / f"detections/MOTS20-X152/{folder.name}.txt", (folder / "det/det.txt").read_text())
        shutil.rmtree(folder / "det")
    _write_kitti(root, masks, root / "detections/MOTS20-X152/MOTS20-02.txt")
    shots = [scenes[0].shot(frame) for frame in range(FRAMES)]
    _write_market(root / "Market-1501", shots)
    _write_youtube_bb(root / "YouTube-BB", shots)
    return root


def _write(path, text):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text)


def _write_image(path, image):
    path.parent.mkdir(parents=True, exist_ok=True)
    cv2.imwrite(str(path), image[..., ::-1])


def _counted_from_zero(path):
    rows = (line.partition(" ") for line in path.read_text().splitlines())
    return "".join(f"{int(frame) - 1} {rest}\n" for frame, _, rest in rows)


def _write_kitti(root, sequence, detections):
    for folder, name in (("KITTI-MOTS", "0002"), ("KITTI-MOTS-test", "0000")):
        (root / folder / "image_02" / name).mkdir(parents=True)
        for frame, image in enumerate(sorted((sequence / "img1").iterdir())):
            shutil.copy(image, root / folder / "image_02" / name / f"{frame:06d}.jpg")
    _write(root / "KITTI-MOTS/instances_txt/0002.txt", _counted_from_zero(sequence / "gt/gt.txt"))
    for file in ("KITTI-MOTS-X152/0002.txt", "KITTI-MOTS-TrackRCNN/0002.txt", "KITTI-MOTS-test-X152/0000.txt"):
        _write(root / "detections" / file, _counted_from_zero(detections))


def _write_market(root, shots):
    for camera, shot in enumerate(shots, 1):
        for person, (left, top, right, bottom) in zip(shot.ids, shot.boxes.astype(int)):
            for folder in ("bounding_box_train", "query" if camera == 1 else "bounding_box_test"):
                name = f"{person:04d}_c{camera}s1_000001_00.jpg"
                _write_image(root / folder / name, shot.image[top:bottom, left:right])


def _write_youtube_bb(root, shots):
    rows = []
    for second, shot in enumerate(shots):
        _write_image(root / f"video/{1000 * second}.jpg", shot.image)
        for person, (left, top, right, bottom) in zip(shot.ids, shot.boxes / [WIDTH, HEIGHT, WIDTH, HEIGHT]):
            rows.append(f"video,{1000 * second},0,person,{person},present,{left},{right},{top},{bottom}\n")
    _write(root / "yt_bb_detection_train.csv", "".join(rows))
