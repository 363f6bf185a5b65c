"""From the site's frame to a sensor's own axes."""

import numpy as np

from spanwatch.arrays import Array
from spanwatch.site.nodes import Node
from spanwatch.units import AXES, G_M_S2

GRAVITY_M_S2 = np.array([[0.0], [0.0], [G_M_S2]])  # what a sensor at rest reads, in the site's frame


def mounting(node: Node) -> Array:
    """The matrix that turns rows x, y, z of the site into those of the sensor."""
    matrix = np.zeros((3, 3))
    for row, sensor_axis in zip(matrix, AXES, strict=True):
        site_axis, sense = node.direction_of(sensor_axis)
        row[site_axis] = sense
    return matrix
