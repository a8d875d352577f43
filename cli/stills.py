"""What the still-image commands do with their arguments."""

from pathlib import Path
from typing import Any

from .command import WrongCall
from .messages import progress_bar, say, solver_progress
from .paths import check_distinct


def run_stills(task: str, source: Path, target: Path, options: dict[str, Any]) -> int:
    quiet, overwrite = options.pop("quiet", False), options.pop("overwrite", False)
    mask, save_psf, save_mask, plot = (options.pop(name, None) for name in ("mask", "save_psf", "save_mask", "plot"))
    kernel_file = Path(options["psf"]) if "psf" in options else None
    check_distinct([source, mask, kernel_file], [target, save_psf, save_mask, plot], in_place=overwrite)

    from admmimage import io, psf
    from admmimage.batch.jobs import Job, run_job
    from admmimage.io.kernels import check_kernel_output
    from admmimage.tasks.plotting import check_figure_output

    if target.suffix.lower() not in io.IMAGE_SUFFIXES:
        raise WrongCall(f"cannot write {target}: its extension is not one of {', '.join(sorted(io.IMAGE_SUFFIXES))}")
    for path, check in ((save_psf, check_kernel_output), (save_mask, io.check_output), (plot, check_figure_output)):
        if path:
            check(path)
    try:
        job = Job(task, options)
    except (ValueError, TypeError) as error:
        raise WrongCall(error) from None

    with progress_bar(source.name, quiet) as advance:
        outcome = run_job(job, source, target, mask, solver_progress(advance))
    if save_psf:
        psf.save(save_psf, outcome.results[0].psf)
    if save_mask:
        io.write(save_mask, io.Picture(tuple(io.Page(255 * holes.astype("uint8")) for holes in outcome.holes)))
    if plot:
        outcome.results[0].plot(plot)
    if outcome.results and not quiet:
        others = f" (the first of {len(outcome.results)} pages or volumes)" if len(outcome.results) > 1 else ""
        say(f"{source}: {outcome.results[0]}{others}")
    for note in outcome.notes:  # a loss is reported even under --quiet
        say(f"{target}: {note}")
    return 0
