"""One scene, as labelling tools and libraries write it: two objects in four frames of 64 x 48 pixels."""

import io
import json
import zipfile

import numpy as np

WIDTH, HEIGHT = 64, 48
# The frame from 0, the id from 0, the class, and left, top, width and height.
SCENE = [
    (frame, id_, name, (left + frame, 8, 10, 20))
    for frame in range(4)
    for id_, (name, left) in enumerate([("bee", 6), ("wasp", 31)])
]
NAMES = ["bee", "wasp"]


def mot_rows(first_frame=1, tail="0.9,-1,-1,-1"):
    return "".join(f"{f + first_frame},{i + 1},{x},{y},{w},{h},{tail}\n" for f, i, _, (x, y, w, h) in SCENE)


def cvat_shape(kind, box, state=""):
    x, y, w, h = box
    geometry = {
        "box": f'xtl="{x}.00" ytl="{y}.00" xbr="{x + w}.00" ybr="{y + h}.00"',
        "polygon": f'points="{x},{y};{x + w},{y};{x + w},{y + h};{x},{y + h}"',
        "mask": f'rle="0, {w * h}" left="{x}" top="{y}" width="{w}" height="{h}"',
    }[kind]
    return f'    <{kind} {state} occluded="0" {geometry} z_order="0">'


def cvat_meta(holder="task", name="clip", start=0, more=""):
    labels = "".join(f"<label><name>{name}</name><attributes></attributes></label>" for name in NAMES)
    size = f"<original_size><width>{WIDTH}</width><height>{HEIGHT}</height></original_size>"
    frames = f"<size>5</size><start_frame>{start}</start_frame><stop_frame>{start + 4}</stop_frame>"
    if holder == "job":
        return f"<job><id>3</id>{frames}<labels>{labels}</labels></job>{size}"
    return f"<task>{more}<name>Round 1</name>{frames}<labels>{labels}</labels>{size}<source>{name}.mp4</source></task>"


def cvat_tracks(kind="box", only_keys=False, start=0, more=""):
    lines = []
    for id_, name in enumerate(NAMES):
        lines.append(f'  <track id="{id_}" label="{name}" source="manual" {more}>')
        for frame, _, _, box in [*SCENE[id_::2], (4, *SCENE[6 + id_][1:])]:
            if frame in (0, 3, 4) or not only_keys:
                state = f'frame="{frame + start}" keyframe="{int(frame in (0, 3, 4))}" outside="{int(frame == 4)}"'
                lines.append(f"{cvat_shape(kind, box, state)}\n    </{kind}>")
        lines.append("  </track>")
    return "\n".join(lines)


def cvat_images(kind="box"):
    lines = []
    for frame in range(4):
        lines.append(f'  <image id="{frame}" name="frame_{frame:06d}.png" width="{WIDTH}" height="{HEIGHT}">')
        for _, id_, name, box in SCENE[2 * frame : 2 * frame + 2]:
            label = f'label="{name}"'
            lines.append(f'{cvat_shape(kind, box, label)}<attribute name="track_id">{id_}</attribute></{kind}>')
        lines.append("  </image>")
    return "\n".join(lines)


def cvat_xml(body=None, meta=None):
    head = '<?xml version="1.0" encoding="utf-8"?>\n<annotations>\n  <version>1.1</version>'
    return f"{head}\n  <meta>{meta or cvat_meta()}</meta>\n{body or cvat_tracks()}\n</annotations>\n"


def coco(shape="box", frames=range(4), as_cvat=True):
    def segmentation(x, y, w, h):
        counts = [x * HEIGHT + y, *[h, HEIGHT - h] * w]
        counts[-1] = WIDTH * HEIGHT - sum(counts[:-1])
        rle = {"counts": counts, "size": [HEIGHT, WIDTH]}
        return {"box": [], "polygon": [[x, y, x + w, y, x + w, y + h, x, y + h]], "mask": rle}[shape]

    def image(frame):
        name = f"frame_{frame:06d}.png" if as_cvat else f"clip/{frame + 1:06d}.jpg"
        return {"id": frame + 1, "width": WIDTH, "height": HEIGHT, "file_name": name, "video_id": 1, "frame_id": frame}

    annotations = [
        {"id": row, "image_id": frame + 1, "category_id": id_ + 1, "bbox": box, "segmentation": segmentation(*box)}
        | {"iscrowd": int(shape == "mask" and as_cvat)}
        | ({"attributes": {"occluded": False, "track_id": id_}} if as_cvat else {"instance_id": id_})
        for row, (frame, id_, _, box) in enumerate(SCENE)
        if frame in frames
    ]
    categories = [{"id": place + 1, "name": name} for place, name in enumerate(NAMES)]
    videos = {} if as_cvat else {"videos": [{"id": 1, "name": "clip"}]}
    return {"categories": categories, **videos, "images": list(map(image, frames)), "annotations": annotations}


def label_studio_region(id_, frames=(0, 3), enabled=(True, False), count=4):
    keys = []
    for frame, is_enabled in zip(frames, enabled):
        x, y, w, h = 100 * np.divide(SCENE[2 * frame + id_][3], [WIDTH, HEIGHT] * 2)
        keys.append({"frame": frame + 1, "enabled": is_enabled, "rotation": 0, "x": x, "y": y, "width": w, "height": h})
    return {"framesCount": count, "duration": 0.16, "sequence": keys, "labels": [NAMES[id_]]}


def label_studio(regions=None):
    regions = regions or [label_studio_region(0), label_studio_region(1)]
    result = [
        {"value": value, "id": f"r{n}", "from_name": "box", "type": "videorectangle"} for n, value in enumerate(regions)
    ]
    annotations = [{"id": 1, "result": [], "was_cancelled": True}, {"id": 2, "result": result, "was_cancelled": False}]
    return [{"id": 1, "annotations": annotations, "data": {"video": "/data/upload/1/0a1b2c3d-clip.mp4"}}]


def supervision_rows():
    return [
        {"x_min": x, "y_min": y, "x_max": x + w, "y_max": y + h, "class_id": id_, "confidence": 0.9}
        | {"tracker_id": id_, "class_name": name, "frame_index": frame}
        for frame, id_, name, (x, y, w, h) in SCENE
    ]


def yolo_files(row, name="clip_{}.txt", first_frame=1):
    """`row` is a template with the fields c (class), id, box and polygon."""
    files = {}
    for frame, id_, _, (x, y, w, h) in SCENE:
        shapes = {"box": [x + w / 2, y + h / 2, w, h], "polygon": [x, y, x + w, y, x + w, y + h, x, y + h]}
        texts = {
            key: " ".join(f"{value / (WIDTH, HEIGHT)[place % 2]:g}" for place, value in enumerate(values))
            for key, values in shapes.items()
        }
        pose = " ".join(texts["box"].split()[:2] + ["0.98"])
        path = name.format(frame + first_frame)
        files[path] = files.get(path, "") + row.format(c=id_, id=id_ + 1, pose=f"{pose} " * 17, **texts) + "\n"
    return files


def as_bytes(content):
    if isinstance(content, np.ndarray):
        file = io.BytesIO()
        np.save(file, content)
        return file.getvalue()
    if isinstance(content, list | dict):
        content = json.dumps(content, indent=1)
    return content.encode() if isinstance(content, str) else content


def zipped(files, compression=zipfile.ZIP_DEFLATED):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", compression) as archive:
        for name, content in files.items():
            archive.writestr(name, as_bytes(content))
    return file.getvalue()


def saved(folder, files):
    """Returns the first file's path, or that of the folder at the top of it."""
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(as_bytes(content))
    return folder / next(iter(files)).split("/")[0]
