"""Every class that the compiled module looks up by its C++ name."""

from ._figure import *  # noqa: F403
from ._model import *  # noqa: F403
from ._options import *  # noqa: F403
from ._profiles import *  # noqa: F403
from ._result import Status as Status
from ._results import *  # noqa: F403
from ._simulations import *  # noqa: F403
from ._tables import *  # noqa: F403
