"""The two layouts of MATLAB files, each read into plain variables within limits."""
