"""Settings that the plan has no use for."""

from ...warning_types import SettingWarning, warn
from ..inputs import Settings, is_measured_from_image
from ..methods import Model


def warn_of_unused(model: Model, settings: Settings) -> None:
    is_unrolled, is_blurred = model.method == "unrolled", model.psf.size > 1
    steps = model.schedule.steps if is_blurred else 2
    fixed = "the learned prior takes a fixed number of steps; give prior='classic' to minimise a model"
    is_limit_idle = settings.max_iter is not None and settings.max_iter >= steps
    is_limit_idle &= not (is_blurred and model.schedule.starts_classic)
    causes = {
        "tol": is_unrolled and settings.tol is not None and fixed,
        "max_iter": is_unrolled and is_limit_idle and fixed,
        "solver": is_unrolled and not is_blurred and settings.solver != "admm" and fixed,
        "spacing": is_unrolled and not is_blurred and settings.spacing is not None and "a network takes square pixels",
        "noise_level": settings.noise is None
        and bool(settings.noise_level)
        and "noise=None says that the data are exact",
        "weight": model.fidelity == "exact" and settings.weight is not None and "exact data leave the prior no weight",
        "tidy": settings.tidy != "auto" and is_measured_from_image(settings.psf) and "no kernel was given",
        "gamma": settings.gamma not in ("auto", 1) and not is_blurred and "there is no blur to undo",
    }
    for name, cause in causes.items():
        if cause:
            warn(f"{name} has no effect: {cause}", SettingWarning)
