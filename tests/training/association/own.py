"""A researcher's features and network."""

from torch import nn


def area_ratio(rows):
    return (rows.boxes[:, 2:] - rows.boxes[:, :2]).prod(1) / (rows.last_boxes[:, 2:] - rows.last_boxes[:, :2]).prod(1)


def one_number(rows):
    return 1.0


class Gated(nn.Sequential):
    def __init__(self, inputs, outputs, dropout=0.0):
        super().__init__(nn.Linear(inputs, 2 * outputs), nn.BatchNorm1d(2 * outputs), nn.Dropout(dropout), nn.GLU())
