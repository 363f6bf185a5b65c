"""The whole system on one machine: a gateway, a simulated bridge, an earthquake and its alert."""
