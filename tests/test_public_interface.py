"""Whatever a release offers is kept for good. Lines may be added to public_interface.txt, or gain keywords."""

import dataclasses
import inspect
from importlib import import_module
from pathlib import Path

import admmimage as ai
from admmimage.solvers import method_for, options_of

PINNED = Path(__file__).with_name("public_interface.txt")
COMMANDS = ("background", "deblur", "degrade", "denoise", "inpaint", "merge")

# Members that the package's parts use among themselves. A release does not offer them, so they may change.
INTERNAL = {
    ai.operators.Operator: "adjoint_is_trusted adjoint_to_buffer as_stencil_rows as_stored_matrix convolution_spectrum"
    " checked_gram forward_to_buffer gram_upper_bound is_fourier_transform is_selection layout_grid"
    " makes_complex_values rough_norm shift_invariant_axes split_at_selection zeroed_output",
    ai.operators.Circulant: "grid",
    (ai.operators.Blur, ai.operators.Gradient, ai.operators.Hessian, ai.operators.VaryingBlur): "gram_likeness",
    ai.functions.Function: "compared_data compiled_prox_settings defines_prox grouped_axes is_compiled"
    " is_least_at_center is_plain_quadratic prox_by_element prox_is_separable prox_keeps_zeros prox_kind quadratic_root"
    " refuse_complex_values scaling_degree takes_complex_values",
    ai.functions.Problem: "objective_at",
    ai.Constrained: "objective_at",
    ai.solvers.Solver: "confirms_convergence expect_steps is_scheduled multipliers_of_answer"
    " objective_of_answer release_resources state_to_resume system_name",
    ai.solvers.State: "running_solver",
    ai.Solution: "resume_from stored_multipliers stored_objective",
    ai.Restoration: "before grid holes pages provenance write",
    ai.BlurEstimate: "is_exact",
    ai.io.Page: "details",
    ai.io.Picture: "fits history holds_measurements optics stack with_history",
}


def is_offered(thing, name):
    internal = (names.split() for base, names in INTERNAL.items() if inspect.isclass(thing) and issubclass(thing, base))
    return not name.startswith("_") and not any(name in names for names in internal)


def signature(function):
    found = inspect.signature(function)
    parameters = [p.replace(annotation=p.empty) for p in found.parameters.values() if is_offered(function, p.name)]
    return str(found.replace(parameters=parameters, return_annotation=found.empty))


def described(name, thing):
    if inspect.ismodule(thing):
        for member in sorted(thing.__all__):
            yield from described(f"{name}.{member}", getattr(thing, member))
    elif inspect.isclass(thing) and issubclass(thing, Exception):
        yield f"{name}: {thing.__base__.__name__}"
    elif inspect.isclass(thing):
        fields = [field.name for field in dataclasses.fields(thing)] if dataclasses.is_dataclass(thing) else []
        own = {member for member in {*fields, *dir(thing)} - {*dir(tuple)} if is_offered(thing, member)}
        yield f"{name}{signature(thing)}: {' '.join(sorted(own))}"
    else:
        yield f"{name}{signature(thing)}" if callable(thing) else name


def interface():
    yield from described("ai", ai)
    for solver in ai.solvers.SOLVERS:
        yield f"solver {solver}: {' '.join(sorted(options_of(method_for(solver))))}"
    for command in COMMANDS:
        options = import_module(f"admmimage_cli.{command}").main.options
        yield f"admm-{command} " + " ".join(sorted("--" + name.replace("_", "-") for name in options))


def test_the_interface_is_the_pinned_one():
    assert list(interface()) == PINNED.read_text("utf-8").splitlines()
