"""The names that release 0.1.0's programs import and its pickles hold, and where each is today."""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType

# Former module: {former name: "module:name"}. A former package has no names.
MOVED: dict[str, dict[str, str]] = {
    "precise.fluctuation": {},
    "precise.fluctuation.factors": {
        name: f"precise.factors:{name}"
        for name in ("RootSequence", "Roots", "WienerHopf", "WienerHopfFactor", "roots", "wiener_hopf")
    },
    "precise.methods.any_payoff": {"Problem": "precise.methods.randomised.any_payoff:Problem"},
    "precise.models.jump_process": {
        "JumpModel": "precise.models.jump_model:JumpModel",
        "JumpProcess": "precise.processes.jump_process:JumpProcess",
        "MeromorphicModel": "precise.models.jump_model:MeromorphicModel",
        "MonotoneModel": "precise.models.jump_model:MonotoneModel",
    },
    "precise.models.process": {
        "Exponent": "precise.processes.capabilities:LaplaceExponent",
        "Process": "precise.processes.process:Process",
    },
    "precise.models.rational": {
        "Phase": "precise.processes.capabilities:Phase",
        "RationalProcess": "precise.processes.hyperexponential:HyperexponentialProcess",
    },
    "precise.numerics.exp_bounds": {"Weight": "precise.piecewise.exp_bounds:Weight"},
    "precise.workflows.scale": {},
    "precise.workflows.scale.outcome": {"Outcome": "precise.workflows.parallel.outcome:Outcome"},
}


class _FormerModules:
    """Python asks this finder last, so it sees only the imports that would fail."""

    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        if name not in MOVED:
            return None
        # importlib.abc.Loader is slow to import, and Python needs only its two methods.
        return ModuleSpec(name, self, is_package=not MOVED[name])  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        for former, place in MOVED[module.__name__].items():
            home, name = place.split(":")
            setattr(module, former, getattr(import_module(home), name))


sys.meta_path.append(_FormerModules())
