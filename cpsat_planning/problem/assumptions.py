"""Facts about an instance on which a method may rely."""

from enum import Flag, auto


class Assumption(Flag):
    # The paper's model. A step or a method is taken to need each of these, unless it says that it does without.
    HARD_DEADLINES = auto()
    """No order may ship late."""
    NO_EARLIEST_PERIODS = auto()
    """An order may ship in any period up to its deadline."""
    NO_OPENING_STOCK = auto()
    UNLIMITED_STORAGE_AND_DISPATCH = auto()
    """Nothing limits the stock, or the Type I vehicles of a period."""
    ONE_POLICY = auto()
    """The problem's policy holds for every order."""
    NO_OWN_RULES = auto()
    """So some optimal plan has no waste, since costs never fall."""
    NO_CHANGE_CHARGES = auto()
    """No order is charged for differing from a previous plan."""

    # Beyond the paper's model. A step that relies on one of these says that it needs it.
    CONVEX_COSTS = auto()
    CONCAVE_VEHICLE_COSTS = auto()
    RISING_HOLDING_COSTS = auto()
    LINEAR_HOLDING_COSTS = auto()
    FULL_LOAD_SIZES = auto()

    def __str__(self) -> str:
        return ", ".join(str(each.name).lower().replace("_", " ") for each in self)


NOTHING = Assumption(0)
BROKEN_BY_KEYS = (
    Assumption.HARD_DEADLINES
    | Assumption.NO_EARLIEST_PERIODS
    | Assumption.NO_OPENING_STOCK
    | Assumption.UNLIMITED_STORAGE_AND_DISPATCH
    | Assumption.ONE_POLICY
)
"""Those that today's keys of an instance can break. Add a new one only once the steps that name this can do without."""
PAPERS_MODEL = BROKEN_BY_KEYS | Assumption.NO_OWN_RULES | Assumption.NO_CHANGE_CHARGES
ANY_VARIANT = PAPERS_MODEL
"""What the two models do without, since they take every variant's terms and inequalities."""
