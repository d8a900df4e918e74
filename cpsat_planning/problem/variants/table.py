"""The table of variants."""

from cpsat_planning.problem.variants.change_charges import ChangeCharges
from cpsat_planning.problem.variants.lateness import Lateness
from cpsat_planning.problem.variants.opening import Opening
from cpsat_planning.problem.variants.order_policies import OrderPolicies
from cpsat_planning.problem.variants.own_rules import OwnRules
from cpsat_planning.problem.variants.period_limits import DISPATCH, STORAGE
from cpsat_planning.problem.variants.variant import Variant
from cpsat_planning.problem.variants.windows import Windows

# Lateness comes before windows, which it may lengthen.
VARIANTS: tuple[Variant, ...] = (
    Opening(),
    Lateness(),
    Windows(),
    STORAGE,
    DISPATCH,
    OrderPolicies(),
    OwnRules(),
    ChangeCharges(),
)
INSTANCE_KEYS = {key: parse for variant in VARIANTS for key, parse in variant.instance_keys.items()}
ORDER_KEYS = {key: parse for variant in VARIANTS for key, parse in variant.order_keys.items()}
