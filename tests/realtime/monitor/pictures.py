"""Reads what a widget has really painted."""

import numpy as np
from PySide6.QtGui import QColor, QImage


def pixels(widget):
    image = widget.grab().toImage().convertToFormat(QImage.Format.Format_RGBA8888)
    return np.array(image.constBits()).reshape(image.height(), image.width(), 4)[..., :3].astype(int)


def where(widget, colour, tolerance=12):
    """(x, y) of each pixel of this colour, as shares of the widget's width and height."""
    picture = pixels(widget)
    rows, columns = np.nonzero(np.abs(picture - QColor(colour).getRgb()[:3]).max(axis=2) <= tolerance)
    return np.column_stack([columns / picture.shape[1], rows / picture.shape[0]])
