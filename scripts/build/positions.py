"""Write the table of electrode positions from MNE's 10-05 template.

A live run reads the table, because importing MNE would double its start-up time.
"""

from pathlib import Path

import mne

TABLE = Path(__file__).parents[2] / "realtime" / "signal" / "positions.tsv"
OLD_NAMES = {"T3", "T4", "T5", "T6"}


def main() -> None:
    positions = mne.channels.make_standard_montage("colin27_1005").get_positions()["ch_pos"]
    rows = [
        "\t".join([name, *(f"{1000 * metres:.1f}" for metres in position)])
        for name, position in positions.items()
        if name not in OLD_NAMES
    ]
    header = "# name, x (right), y (front), z (up) in mm. Oostenveld and Praamstra 2001, as shipped by MNE."
    TABLE.write_text("\n".join([header, *rows, ""]), encoding="utf-8")


if __name__ == "__main__":
    main()
