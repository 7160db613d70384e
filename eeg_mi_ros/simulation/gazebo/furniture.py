"""The furniture of the built-in flat. At the lidars' height each piece fills its box on the map."""

from eeg_mi_ros.core.geometry import Box
from eeg_mi_ros.simulation.gazebo.parts import Part, Triple, block

_WALNUT, _BIRCH, _WHITE = (0.36, 0.22, 0.12), (0.85, 0.73, 0.55), (0.95, 0.95, 0.95)
_TEAL, _MINT, _NAVY = (0.1, 0.38, 0.42), (0.2, 0.52, 0.55), (0.16, 0.25, 0.45)
_RUST, _MUSTARD, _SAGE = (0.7, 0.27, 0.16), (0.88, 0.66, 0.18), (0.42, 0.55, 0.42)
_SLATE, _STEEL, _BLACK = (0.25, 0.26, 0.28), (0.66, 0.69, 0.72), (0.05, 0.05, 0.06)
_WHOLE = (0.0, 0.0, 1.0, 1.0)
# Each block's extent as fractions of the piece's box; then its bottom and top in m, and its colour.
_Piece = list[tuple[Box, float, float, Triple]]
_BOOKS = (_RUST, _NAVY, _MUSTARD, _SAGE, _WHITE)

_PIECES: dict[str, _Piece] = {
    "sofa": [
        (_WHOLE, 0, 0.42, _TEAL),
        ((0, 0.75, 1, 1), 0.42, 0.88, _TEAL),
        ((0, 0, 0.09, 0.75), 0.42, 0.64, _TEAL),
        ((0.91, 0, 1, 0.75), 0.42, 0.64, _TEAL),
        ((0.1, 0, 0.495, 0.75), 0.42, 0.52, _MINT),
        ((0.505, 0, 0.9, 0.75), 0.42, 0.52, _MINT),
        ((0.12, 0.58, 0.3, 0.75), 0.52, 0.82, _MUSTARD),
        ((0.7, 0.58, 0.88, 0.75), 0.52, 0.82, _RUST),
    ],
    "low table": [
        (_WHOLE, 0, 0.42, _WALNUT),
        (_WHOLE, 0.42, 0.45, _BIRCH),
        ((0.15, 0.25, 0.4, 0.7), 0.45, 0.48, _NAVY),
    ],
    "shelves": [
        (_WHOLE, 0, 0.55, _WALNUT),
        ((0.4, 0.42, 0.6, 0.58), 0.55, 0.62, _SLATE),
        ((0.45, 0.25, 0.55, 0.75), 0.62, 1.3, _BLACK),
        ((0.2, 0.04, 0.8, 0.14), 0.55, 0.85, _SAGE),
    ],
    "worktop": [
        (_WHOLE, 0, 0.86, _SAGE),
        ((0, 0.2, 1, 1), 0.86, 0.9, _WHITE),
        ((0, 0, 1, 0.2), 0.86, 1.7, _STEEL),
        ((0.25, 0.4, 0.9, 0.55), 0.9, 1.18, _SLATE),
    ],
    "sink and cooker": [
        (_WHOLE, 0, 0.86, _SAGE),
        (_WHOLE, 0.86, 0.9, _WHITE),
        ((0.1, 0.15, 0.35, 0.8), 0.9, 0.905, _STEEL),
        ((0.22, 0.6, 0.235, 0.9), 0.9, 1.12, _STEEL),
        ((0.6, 0.1, 0.8, 0.9), 0.9, 0.91, _BLACK),
        ((0.6, -0.005, 0.8, 0.1), 0.25, 0.78, _BLACK),
        ((0.63, 0.2, 0.7, 0.55), 0.91, 1.03, _RUST),
    ],
    "bed": [
        (_WHOLE, 0, 0.4, _BIRCH),
        ((0, 0, 1, 0.04), 0.4, 1.02, _WALNUT),
        ((0.02, 0.04, 0.98, 0.99), 0.4, 0.55, _WHITE),
        ((0.01, 0.32, 0.99, 1), 0.42, 0.59, _NAVY),
        ((0.08, 0.07, 0.46, 0.26), 0.55, 0.65, _WHITE),
        ((0.54, 0.07, 0.92, 0.26), 0.55, 0.65, _WHITE),
    ],
    "wardrobe": [
        (_WHOLE, 0, 1.7, _BIRCH),
        ((-0.005, 0.495, 0.1, 0.505), 0.05, 1.65, _WALNUT),
    ],
    "desk": [
        ((0, 0, 1, 0.28), 0, 0.7, _WHITE),
        ((0, 0.72, 1, 1), 0, 0.7, _WHITE),
        ((0, 0.28, 0.5, 0.72), 0, 0.46, _RUST),
        (_WHOLE, 0.7, 0.74, _BIRCH),
        ((0.68, 0.45, 0.8, 0.55), 0.74, 0.85, _SLATE),
        ((0.7, 0.3, 0.74, 0.7), 0.85, 1.2, _BLACK),
        ((0.2, 0.36, 0.4, 0.64), 0.74, 0.76, _SLATE),
    ],
    "bookcase": [
        (_WHOLE, 0, 0.8, _WALNUT),
        *(
            ((0.1 + n / 16, 0.1, 0.155 + n / 16, 0.8), 0.8, 1.0 + n % 3 / 25, _BOOKS[n % 5])
            for n in range(9)
        ),
    ],
    "shoe rack": [(_WHOLE, 0, 0.45, _BIRCH), ((0.03, 0.05, 0.97, 0.95), 0.45, 0.5, _MUSTARD)],
}
# Rugs lie beside the chair's routes, or under the furniture.
RUGS = [
    block((1.1, 6.2, 3.8, 7.9), 0, 0.003, (0.78, 0.76, 0.7), solid=False),
    block((0.7, 1.2, 3.4, 2.7), 0, 0.003, (0.62, 0.36, 0.3), solid=False),
    block((6.5, 5.2, 12.0, 8.6), 0, 0.001, (0.7, 0.73, 0.74), solid=False),
]


def furnished(name: str, box: Box) -> list[Part]:
    """Return the parts of the piece of that name, which stands in `box`."""
    west, south, east, north = box
    width, depth = east - west, north - south
    parts = []
    for (a, b, c, d), bottom, top, colour in _PIECES[name]:
        share = west + a * width, south + b * depth, west + c * width, south + d * depth
        parts.append(block(share, bottom, top, colour))
    return parts
