"""The name under which a result records its model."""

from precise.models import MODELS, Model

CUSTOM = "custom"


def recorded_name(model: Model) -> str:
    """A subclass that changes a built-in model must not be read back as that model."""
    kind, built_in = type(model), MODELS.get(model.name)
    if built_in is None or kind is built_in:
        return model.name
    own = (name for base in kind.__mro__ if base not in built_in.__mro__ for name in vars(base))
    overrides = any(hasattr(built_in, name) and name != "fields" and not name.startswith("__") for name in own)
    unchanged = issubclass(kind, built_in) and kind.fields == built_in.fields and not overrides
    return model.name if unchanged else f"{CUSTOM} {kind.__name__}"
