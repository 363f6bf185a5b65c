"""Ranks and words results. Alerts, the dashboard, the report and the terminal show these words, in this order.

Nothing here may suggest that a bridge is fit for use.
"""
