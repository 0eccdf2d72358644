name: cvat_masks
_target_: mots.datasets.cvat_masks.CvatMasks
