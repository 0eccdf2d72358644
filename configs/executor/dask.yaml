# On a Dask cluster, local or running elsewhere.
name: dask
workers: null  # of a local cluster; by default one per core
address: null  # of a running scheduler, whose workers must see the same files
