"""Epson M-A352 and M-A370 accelerometers on a serial port."""
