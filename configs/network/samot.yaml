name: samot
_target_: mots.models.samot.adapter.SamotAdapter
weights: shipped
