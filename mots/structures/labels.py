"""What a row of box ground truth shows, in MOTChallenge's terms."""

from enum import IntEnum


class Label(IntEnum):
    UNLABELLED = -1
    PEDESTRIAN = 1
    PERSON_ON_VEHICLE = 2
    CAR = 3
    BICYCLE = 4
    MOTORBIKE = 5
    NON_MOTORISED_VEHICLE = 6
    STATIC_PERSON = 7
    DISTRACTOR = 8
    OCCLUDER = 9
    OCCLUDER_ON_GROUND = 10
    FULL_OCCLUDER = 11
    REFLECTION = 12
    CROWD = 13
