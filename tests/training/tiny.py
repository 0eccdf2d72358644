import json

from wandb.proto.wandb_internal_pb2 import Record

TINY = ["model.backbone=test_resnet", "model.pretrained=false", "model.height=48", "model.width=24", "logger=csv"]
BLOCK, FILE_HEADER, RECORD_HEADER, ENDS_RECORD = 32768, 7, 7, (1, 4)


def validation(output):
    return json.loads((output / "metrics.json").read_text())["validation"]


def wandb_records(output):
    """An offline run is a LevelDB log of protocol buffers."""
    (path,) = output.glob("wandb/offline-run-*/*.wandb")
    content, at, pending = path.read_bytes(), FILE_HEADER, b""
    while at + RECORD_HEADER <= len(content):
        if BLOCK - at % BLOCK < RECORD_HEADER:
            at += BLOCK - at % BLOCK
            continue
        length, kind = int.from_bytes(content[at + 4 : at + 6], "little"), content[at + 6]
        pending, at = pending + content[at + RECORD_HEADER : at + RECORD_HEADER + length], at + RECORD_HEADER + length
        if kind in ENDS_RECORD:
            yield Record.FromString(pending)
            pending = b""


def wandb_history(output):
    """The last value logged under each key."""
    items = [item for record in wandb_records(output) for item in record.history.item]
    return {item.key or ".".join(item.nested_key): json.loads(item.value_json) for item in items}
