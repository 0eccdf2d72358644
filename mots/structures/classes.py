"""Our class ids and names: COCO's 80 in their usual order, with person called pedestrian."""

CLASS_NAMES = tuple(
    name.replace("_", " ")
    for name in """pedestrian bicycle car motorcycle airplane bus train truck boat traffic_light fire_hydrant stop_sign
    parking_meter bench bird cat dog horse sheep cow elephant bear zebra giraffe backpack umbrella handbag tie suitcase
    frisbee skis snowboard sports_ball kite baseball_bat baseball_glove skateboard surfboard tennis_racket bottle
    wine_glass cup fork knife spoon bowl banana apple sandwich orange broccoli carrot hot_dog pizza donut cake chair
    couch potted_plant bed dining_table toilet tv laptop mouse remote keyboard cell_phone microwave oven toaster sink
    refrigerator book clock vase scissors teddy_bear hair_drier toothbrush""".split()  # noqa: SIM905
)
PEDESTRIAN, CAR = 0, 2
IGNORED = -1
"""Marks an ignore region in ground truth."""


def class_id(name: str) -> int | None:
    """Our id for a detector's or a data set's class name, if we have one."""
    name = "pedestrian" if name.lower() == "person" else name.lower()
    return CLASS_NAMES.index(name) if name in CLASS_NAMES else None


def class_name(class_: int) -> str:
    return CLASS_NAMES[class_] if 0 <= class_ < len(CLASS_NAMES) else f"class {class_}"
