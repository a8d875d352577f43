"""What a still-image task returns, and what can be made of that: a file, a figure, a residual."""

from .choice import Choice, as_given
from .pieces import Piece, Provenance, place
from .plotting import check_figure_output, kernel_chart, outlined, viewable
from .result import Restoration, figure_of, outline_of
from .saving import write_picture
from .scores import Score, mean_score, score_of

__all__ = [
    "Choice",
    "Piece",
    "Provenance",
    "Restoration",
    "Score",
    "as_given",
    "check_figure_output",
    "figure_of",
    "kernel_chart",
    "mean_score",
    "outline_of",
    "outlined",
    "place",
    "score_of",
    "viewable",
    "write_picture",
]
