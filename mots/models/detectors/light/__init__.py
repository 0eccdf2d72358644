"""The light detector that stage=detector trains. Serving it on a CPU imports no torch."""
