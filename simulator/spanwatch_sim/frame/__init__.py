"""A girder as a three-dimensional frame of beams and springs, stepped in its modes."""
