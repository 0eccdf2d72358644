"""These scripts run on their own release, and stored/ holds a user's files."""

collect_ignore_glob = ["*/make_stored.py", "*/stored"]
