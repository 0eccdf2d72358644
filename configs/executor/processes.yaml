# Several sequences at once, in local processes.
name: processes
workers: null  # by default one per core; mots tune takes one per GPU if it runs networks there
