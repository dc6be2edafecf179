"""Draws docs/images/electrodes.png: where the tutorial puts its eight electrodes."""

from pathlib import Path

from matplotlib.patches import Circle, Ellipse

from offline.pages import figure_bytes, new_figure
from realtime.monitor.head import project

CHANNELS = ("C3", "C4", "Cz", "FC1", "FC2", "CP5", "CP6", "Pz")
HANDS = {"C3": "right hand", "C4": "left hand"}
PICTURE = Path(__file__).parents[2] / "docs" / "images" / "electrodes.png"


def main() -> None:
    figure = new_figure(4.2, 4.2)
    axes = figure.add_subplot(xlim=(-1.3, 1.3), ylim=(-1.25, 1.35), aspect="equal")
    axes.set_axis_off()
    for side, lead in ((-1, "SRB"), (1, "BIAS")):
        axes.add_patch(Ellipse((side * 1.03, 0), 0.14, 0.4, fill=False, color="0.4"))
        axes.text(side * 1.15, -0.32, lead, ha="center", color="0.3")
    axes.plot([-0.13, 0, 0.13], [0.99, 1.15, 0.99], color="0.4", linewidth=1)
    axes.add_patch(Circle((0, 0), 1, facecolor="white", edgecolor="0.4", zorder=2))
    axes.text(0, 1.22, "nose", ha="center", color="0.3")
    for number, (name, (x, y)) in enumerate(project(CHANNELS).items(), 1):
        axes.add_patch(Circle((x, y), 0.105, color="#0072B2" if name in HANDS else "0.45", zorder=3))
        axes.text(x, y, str(number), ha="center", va="center_baseline", color="white", weight="bold")
        axes.text(x, y - 0.2, name, ha="center", size=9)
        if name in HANDS:
            axes.text(x * 1.2, y + 0.14, HANDS[name], ha="center", size=9, color="#0072B2")
    PICTURE.write_bytes(figure_bytes(figure))


if __name__ == "__main__":
    main()
