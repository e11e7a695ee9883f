"""The private names of Param that we use."""

import param

from simdash.private_names import Need

INITIALIZED = Need(
    ("param:Parameterized._param__private.initialized",),
    "The attributes by which a dashboard hands its summary and its view to Python are None.",
)


def is_initialized(owner: param.Parameterized) -> bool:
    """Whether Param has finished making this object."""
    return INITIALIZED.is_met() and bool(owner._param__private.initialized)
