"""The cut families, one to a module."""

from knapcut.solvers.base.plugins import CutFamily
from knapcut.solvers.cuts.cover import Cover
from knapcut.solvers.cuts.exact_lifted_cover import ExactLiftedCover
from knapcut.solvers.cuts.exact_lifted_submodular import ExactLiftedSubmodular
from knapcut.solvers.cuts.extended_cover import ExtendedCover
from knapcut.solvers.cuts.gomory import Gomory
from knapcut.solvers.cuts.gub_cover import GubCover
from knapcut.solvers.cuts.hull import Hull
from knapcut.solvers.cuts.integer_hull import IntegerHull
from knapcut.solvers.cuts.lifted_cover import LiftedCover
from knapcut.solvers.cuts.lifted_submodular import LiftedSubmodular
from knapcut.solvers.cuts.lifted_tangent import LiftedTangent
from knapcut.solvers.cuts.mir import Mir
from knapcut.solvers.cuts.perspective import Perspective
from knapcut.solvers.cuts.pitch import Pitch
from knapcut.solvers.cuts.pitch_level import PitchLevel
from knapcut.solvers.cuts.polymatroid import Polymatroid
from knapcut.solvers.cuts.submodular import Submodular
from knapcut.solvers.cuts.submodular_cover import SubmodularCover
from knapcut.solvers.cuts.submodular_pack import SubmodularPack
from knapcut.solvers.cuts.weight import Weight

BUILT_IN: tuple[type[CutFamily], ...] = (
    Polymatroid,
    Cover,
    ExtendedCover,
    LiftedCover,
    ExactLiftedCover,
    GubCover,
    Hull,
    IntegerHull,
    Submodular,
    LiftedSubmodular,
    ExactLiftedSubmodular,
    LiftedTangent,
    SubmodularCover,
    SubmodularPack,
    Weight,
    Pitch,
    PitchLevel,
    Mir,
    Gomory,
    Perspective,
)
