"""Runs archives and folders of records again, for many sites, on local cores or a cluster."""
