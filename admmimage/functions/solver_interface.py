"""What solvers ask of a function. Nothing here is public, and the author of a function defines none of it."""

from ..compute import Array


class SolverInterface:
    """These answers are safe for any function. The package's own say more, which saves iterations."""

    scaling_degree = 1.0  # f(cx) = c^degree f(x), roughly; it makes the first penalty follow the problem's scale
    is_least_at_center = False  # as a norm is
    takes_complex_values = True
    prox_is_separable = False  # whether `prox_by_element` is there
    prox_keeps_zeros = False  # whether an element that is 0, and whose datum is 0 or missing, stays 0

    def __init_subclass__(cls) -> None:
        if "prox" in vars(cls):  # what the parent said was about another prox
            cls.prox_is_separable = vars(cls).get("prox_is_separable", False)
            cls.prox_keeps_zeros = vars(cls).get("prox_keeps_zeros", False)

    def prox_by_element(self, v: Array, steps: Array | float) -> Array:
        """The prox of a sum over the elements, with a step for each."""
        raise NotImplementedError

    def refuse_complex_values(self) -> None:
        if not self.takes_complex_values:
            raise TypeError(f"{self!r} takes only real numbers, but its argument is complex")

    def compared_data(self) -> Array | None:
        """The array that the argument is compared with; it tells a problem's precision, shape and scale."""
        return None
