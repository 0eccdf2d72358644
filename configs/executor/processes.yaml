name: processes
workers: null  # by default one per core
