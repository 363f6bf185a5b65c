"""Drafts a site file from records: `spanwatch init --from`."""
