"""What every method for the x step offers."""

from ...compute import Array
from .square import Square


class System:
    """Solves (Σ ρAᵀA) x = Σ ρAᵀ target in place."""

    name: str | None = None  # for `Solution.system`
    dead_band = 1.0  # the smallest change of a penalty that is worth its cost
    is_exact = True
    is_dear = False  # whether a solve costs many passes over x
    inertia = 1e-3  # how much a move of ‖A‖x counts beside one of z, when penalties are balanced

    def __init__(self, x: Array, squares: list[Square]) -> None:
        self.x, self.squares = x, squares

    def solve(self) -> float:
        """Update x and each square's image. Returns the norm of the gradient that is left, 0 for a direct method."""
        raise NotImplementedError

    def refresh_images(self) -> None:
        for square in self.squares:
            square.refresh_image()

    def right_side(self, out: Array, squares: list[Square] | None = None) -> None:
        squares = self.squares if squares is None else squares
        if not squares:
            out.fill(0)
        for index, square in enumerate(squares):
            square.add_pull(out, add=index > 0)

    def gradient(self, out: Array) -> None:
        for index, square in enumerate(self.squares):
            square.add_gradient(out, add=index > 0)
