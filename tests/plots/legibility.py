"""What would keep a figure from being read."""

from itertools import combinations

from matplotlib.text import Text

LEAST_SHARE = 0.35  # of a panel's width, for the data


def drawn_texts(figure):
    """Each text that is really drawn, with its box in pixels."""
    found, draw = {}, Text.draw

    def note(text, renderer):
        draw(text, renderer)
        if text.get_visible() and text.get_text().strip():
            found[text] = Text.get_window_extent(text, renderer)

    Text.draw = note
    try:
        figure.draw_without_rendering()
    finally:
        Text.draw = draw
    return found


def faults(figure, texts=None):
    """Text that is clipped or overlaps, and axes that have too little of their panel's width."""
    boxes = {text: box.padded(-0.5) for text, box in (texts or drawn_texts(figure)).items()}
    found = [
        f"clipped: {text.get_text()}"
        for text, box in boxes.items()
        if figure.bbox.count_contains(box.corners()) < 4
    ]
    found += [
        f"overlap: {a.get_text()} and {b.get_text()}"
        for a, b in combinations(boxes, 2)
        if boxes[a].fully_overlaps(boxes[b])
    ]
    for ax in figure.axes:
        cell = ax.get_subplotspec()
        if (
            cell
            and ax.get_label() != "<colorbar>"
            and ax.bbox.width * cell.get_geometry()[1] < LEAST_SHARE * ax.figure.bbox.width
        ):
            found.append(f"squeezed: {ax.get_xlabel()}")
    return found
